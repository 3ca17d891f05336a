"""The system that `install` changes. Each change is said aloud, and made only if it is needed."""

import os
import shlex
import shutil
import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePosixPath

from brainswitch.errors import UserError
from brainswitch.storage.files import sync_folder, write_atomically
from brainswitch.storage.paths import LIVE


class Machine:
    def __init__(self, root: Path, dry_run: bool = False) -> None:
        self.root = root
        self.dry_run = dry_run
        self.is_live = root == LIVE
        """Under any other root, no package manager, user database or service is touched."""
        self._undo: list[Callable[[], object]] = []

    @property
    def has_changed(self) -> bool:
        return bool(self._undo)

    def will(self, action: str) -> bool:
        """Announce an action, and say whether to go through with it."""
        print(f"Would {action}" if self.dry_run else action[0].upper() + action[1:], flush=True)
        return not self.dry_run

    def write(self, place: PurePosixPath, data: bytes, mode: int | None = None) -> bool:
        """True if the file held something else."""
        path = self.root / place
        old = path.read_bytes() if path.exists() else None
        if old != data and self.will(f"write {path}"):
            self._undo.append(path.unlink if old is None else partial(_put, path, old, mode))
            _put(path, data, mode)
        return old != data

    def link(self, place: PurePosixPath, target: Path) -> None:
        path = self.root / place
        old = path.readlink() if path.is_symlink() else None
        if old != target and self.will(f"link {path} to {target}"):
            self._undo.append(path.unlink if old is None else partial(_point, path, old))
            _point(path, target)

    def remove(self, place: PurePosixPath) -> None:
        path = self.root / place
        if os.path.lexists(path) and self.will(f"remove {path}"):
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink()

    def undo(self) -> None:
        """Put back every file and link that was written."""
        while self._undo:
            self._undo.pop()()

    def administer(self, *command: str) -> None:
        if not self.is_live:
            print(f"Not run under --root: {shlex.join(command)}", flush=True)
        elif self.will(f"run {shlex.join(command)}"):
            run(*command)

    def has_package(self, name: str) -> bool:
        return self._ask("dpkg-query", "-Wf${db:Status-Status}", name) == "installed"

    def is_running(self, unit: str) -> bool:
        return self._ask("systemctl", "is-active", unit) == "active"

    def _ask(self, *command: str) -> str:
        if not self.is_live or shutil.which(command[0]) is None:
            return ""
        return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()


def run(*command: str | Path) -> None:
    words = [str(each) for each in command]
    environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    try:
        # From the root, so that no copy of brainswitch in this folder passes for the installed one.
        subprocess.run(words, stdin=subprocess.DEVNULL, env=environment, cwd="/", check=True)
    except OSError as error:
        raise UserError(f"Cannot run {words[0]}: {error.strerror}.") from error
    except subprocess.CalledProcessError as error:
        raise UserError(f"This failed, for the reason above: {shlex.join(words)}.") from error


def _put(path: Path, data: bytes, mode: int | None) -> None:
    write_atomically(path, data)
    if mode is not None:
        path.chmod(mode)


def _point(path: Path, target: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    fresh = path.with_name(f".{path.name}.partial")
    fresh.unlink(missing_ok=True)
    fresh.symlink_to(target)
    fresh.replace(path)
    sync_folder(path.parent)
