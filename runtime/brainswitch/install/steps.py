"""The steps of `install` and of its undoing."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import PurePosixPath

from brainswitch.errors import UserError
from brainswitch.install.environment import (
    environment_in_use,
    remove_other_environments,
    tested_environment,
)
from brainswitch.install.findings import word_size
from brainswitch.install.machine import Machine, run
from brainswitch.install.settings_files import (
    first_config,
    pins_to_keep_low,
    with_boot_settings,
    without_boot_settings,
)
from brainswitch.install.wheel import system_files
from brainswitch.storage import paths
from brainswitch.storage.files import locked

log = logging.getLogger(__name__)

PACKAGES = ("python3-pip", "python3-lgpio", "python3-pyaudio", "espeak-ng")

_GADGET = "brainswitch-gadget.service"
_UNITS = PurePosixPath("etc/systemd/system")
_USERS = PurePosixPath("etc/sysusers.d/brainswitch.conf")
_SUDO_RULE = PurePosixPath("etc/sudoers.d/brainswitch")
_SHORTCUT = PurePosixPath("usr/local/bin/brainswitch")
_BOOT_CONFIG = paths.BOOT / "config.txt"
_FILES = {
    paths.SERVICE: _UNITS / paths.SERVICE,
    "99-brainswitch.rules": PurePosixPath("etc/udev/rules.d/99-brainswitch.rules"),
    "sysusers.conf": _USERS,
    "sudoers": _SUDO_RULE,
}
_GADGET_FILES = {_GADGET: _UNITS / _GADGET, "usb-gadget.sh": paths.HOME / "usb-gadget.sh"}


def install(machine: Machine, channels: str | None = None, usb_keyboard: bool = False) -> None:
    _check_system(machine)
    with _changing(machine):
        config = machine.root / paths.CONFIG
        new_config = None if config.exists() else first_config(machine.root, channels)
        pins = pins_to_keep_low(machine.root)
        usb_keyboard |= (machine.root / _UNITS / _GADGET).exists()
        old = environment_in_use(machine)
        _install_packages(machine)
        with nullcontext() if machine.dry_run else locked(machine.root / paths.HOME):
            _switch_over(machine, new_config, usb_keyboard)
            if (new := environment_in_use(machine)) != old:
                # A command that is still running may need the old one.
                remove_other_environments(machine, keep={old, new})
        boot = with_boot_settings((machine.root / _BOOT_CONFIG).read_bytes(), pins, usb_keyboard)
        needs_reboot = machine.write(_BOOT_CONFIG, boot)
    if machine.dry_run:
        return
    print("Installed." if machine.has_changed else "Already installed, and up to date.")
    if new_config is not None:
        print(
            "Open this on a phone or laptop on the same network. The page does the rest.",
            flush=True,
        )
        _page_link(machine)
    if needs_reboot:
        print("Reboot before you plug in the switch lead: the boot settings have changed.")


def uninstall(machine: Machine) -> None:
    with _changing(machine):
        for unit in (paths.SERVICE, _GADGET):
            if (machine.root / _UNITS / unit).exists():
                machine.administer("systemctl", "disable", "--now", unit)
        for place in (*_FILES.values(), *_GADGET_FILES.values(), _SHORTCUT, paths.HOME):
            machine.remove(place)
        if (boot := machine.root / _BOOT_CONFIG).exists():
            machine.write(_BOOT_CONFIG, without_boot_settings(boot.read_bytes()))
        _reload(machine)
    kept = f"{machine.root / paths.CONFIG}, {machine.root / paths.STATE} and the user who owns it"
    print(f"Would keep {kept}." if machine.dry_run else f"Uninstalled. Kept {kept}.")


def _check_system(machine: Machine) -> None:
    if sys.platform != "linux" or not (machine.root / _BOOT_CONFIG).is_file():
        raise UserError(
            f"There is no {machine.root / _BOOT_CONFIG}, so this is not Raspberry Pi OS Bookworm "
            "or later. From a laptop, use: brainswitch deploy --install --to USER@HOST"
        )
    if (finding := word_size()).status != "ok":
        raise UserError(f"{finding.detail} {finding.fix}")
    venv = machine.root / paths.VENV
    if venv.exists() and not venv.is_symlink():
        raise UserError(f"{venv} was not made by this command. Move it away first.")


@contextmanager
def _changing(machine: Machine) -> Iterator[None]:
    if machine.is_live and not machine.dry_run and os.geteuid() != 0:
        raise UserError("This changes the system. Run it with sudo, or try --dry-run.")
    usual = os.umask(0o022)  # the service's user must be able to read it all
    try:
        yield
    except OSError as error:
        raise UserError(f"Cannot change {error.filename}: {error.strerror}.") from error
    finally:
        os.umask(usual)


def _install_packages(machine: Machine) -> None:
    missing = [each for each in PACKAGES if not machine.has_package(each)]
    if missing:
        machine.administer("apt-get", "-q", "update")
        # A first boot's own upgrade may still hold the lock.
        patient = "-oDPkg::Lock::Timeout=300"
        machine.administer(
            "apt-get", "-qy", patient, "install", "--no-install-recommends", *missing
        )


def _switch_over(machine: Machine, new_config: str | None, usb_keyboard: bool) -> None:
    """Either the service runs the new code afterwards, or all is as it was."""
    was_running = machine.is_running(paths.SERVICE)
    is_upgrade = environment_in_use(machine) is not None
    try:
        environment = tested_environment(machine)
        _write_files(machine, new_config, usb_keyboard)
        machine.link(paths.VENV, environment)
        machine.link(_SHORTCUT, machine.root / paths.COMMAND)
        if new_config is not None and not machine.dry_run:
            _page_link(machine, "--quiet")  # its token, before the service can make another
        _reload(machine)
        machine.administer("systemctl", "enable", paths.SERVICE, *[_GADGET] * usb_keyboard)
        _start_service(machine, must_start=was_running)
    except (UserError, OSError) as error:
        if not is_upgrade:
            raise
        if machine.has_changed:
            machine.undo()
            with suppress(UserError):
                _reload(machine)
                machine.administer("systemctl", "restart", paths.SERVICE)
        raise UserError(f"{error} The runtime that was there is still in place.") from error


def _write_files(machine: Machine, new_config: str | None, usb_keyboard: bool) -> None:
    for name, place in (_FILES | (_GADGET_FILES if usb_keyboard else {})).items():
        # A checkout on Windows has line ends that sudo and sh cannot read.
        data = (system_files() / name).read_bytes().replace(b"\r\n", b"\n")
        machine.write(place, data, 0o440 if place == _SUDO_RULE else None)
    machine.administer("systemd-sysusers", str(machine.root / _USERS))
    state = machine.root / paths.STATE
    if not state.exists() and machine.will(f"make {state}"):
        state.parent.mkdir(parents=True, exist_ok=True)
        state.mkdir(0o700)
    machine.administer("chown", "-hR", f"{paths.USER}:", str(state))
    if new_config is not None:
        machine.write(paths.CONFIG, new_config.encode())
    # The page replaces the config in one step, which takes the right to write in its folder.
    machine.administer("chown", "-h", f"{paths.USER}:", str(machine.root / paths.CONFIG.parent))


def _page_link(machine: Machine, *flags: str) -> None:
    """In the new environment, since this process may have none of the libraries."""
    python, config = machine.root / paths.VENV / "bin/python", machine.root / paths.CONFIG
    run(python, "-P", "-m", "brainswitch.install.page_link", config, *flags)


def _reload(machine: Machine) -> None:
    machine.administer("systemctl", "daemon-reload")
    machine.administer("udevadm", "control", "--reload")
    # A dongle that is already plugged in has missed the rules.
    subsystems = (f"--subsystem-match={each}" for each in ("usb-serial", "tty", "hidg"))
    machine.administer("udevadm", "trigger", "--action=add", *subsystems)


def _start_service(machine: Machine, must_start: bool) -> None:
    """systemctl returns once the service has said that it is ready."""
    try:
        machine.administer(
            "systemctl", "restart" if machine.has_changed else "start", paths.SERVICE
        )
    except UserError:
        if must_start:
            raise
        log.warning("The service does not start yet. `brainswitch doctor` says why.")
