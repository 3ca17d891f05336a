"""Becoming the service's user, so that files stay its own and checks see what it sees."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from brainswitch.errors import UserError
from brainswitch.storage import paths


def need_a_pi(command: str, linux_only: bool = False) -> None:
    """For a command that looks after the service, which Windows cannot have."""
    if not _has_users() or (linux_only and sys.platform != "linux"):
        raise UserError(f"`brainswitch {command}` is for the Raspberry Pi, so run it there.")


def _has_users() -> bool:
    try:
        import pwd  # noqa: F401
    except ImportError:
        return False
    return True


def become_owner(folder: Path, arguments: Sequence[str]) -> None:
    """Go on as the owner of `folder`: root just changes user, others start again through sudo."""
    if not _has_users():
        return
    import pwd

    try:
        owner = pwd.getpwuid(folder.stat().st_uid)
    except (OSError, KeyError):
        return
    if owner.pw_uid == os.geteuid():
        return
    if os.geteuid() == 0:
        os.initgroups(owner.pw_name, owner.pw_gid)
        os.setgid(owner.pw_gid)
        os.setuid(owner.pw_uid)
        os.environ["HOME"] = owner.pw_dir
        return
    # The sudo rule names the command by its stable path.
    installed = paths.is_installed_runtime()
    command = [paths.LIVE / paths.COMMAND] if installed else [sys.executable, "-m", "brainswitch"]
    try:
        os.execvp("sudo", ["sudo", "-u", owner.pw_name, "--", *map(str, command), *arguments])
    except OSError as error:
        raise UserError(
            f"{folder} belongs to {owner.pw_name}, and sudo is missing. Run this as that user."
        ) from error
