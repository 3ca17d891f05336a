"""The service's Python environment. A new one is built and tried beside the one in use."""

import hashlib
import logging
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

from brainswitch import __version__
from brainswitch.errors import UserError
from brainswitch.install.findings import Finding, probe
from brainswitch.install.machine import Machine, run
from brainswitch.install.wheel import WHEEL_NAME, own_wheel
from brainswitch.storage import paths

log = logging.getLogger(__name__)

EXTRAS = "pi,console"
TRAINER_NEEDS_MB = 1700
"""A Pi sold as 2 GB has about 1800. Training peaks near 1000, beside the switch and the system."""

_WITHOUT = {
    "write": "Word prediction will know fewer words",
    "train": "Models must be trained on a laptop",
}
_ADDED = "extras.txt"


def environment_in_use(machine: Machine) -> Path | None:
    link = machine.root / paths.VENV
    return link.resolve() if link.exists() else None


def tested_environment(machine: Machine) -> Path:
    """An environment that holds this code and works: the one in use if it does, else a new one."""
    wheel, python = own_wheel(), _system_python(machine)
    identity = hashlib.sha256(wheel + os.fsencode(python.resolve())).hexdigest()
    name = f"{__version__}-{identity[:10]}"
    wanted = optional_extras(machine)
    old, before = environment_in_use(machine), {}
    if old is not None:
        before = _probe(machine, old)
        if old.name.startswith(name) and _has(old, wanted) and before["onnxruntime"].status == "ok":
            return old
    runtimes = machine.root / paths.RUNTIMES
    if not machine.will(f"build the runtime {name}, with {', '.join(wanted)}, in {runtimes}"):
        return runtimes / name
    runtimes.mkdir(parents=True, exist_ok=True)
    new = Path(tempfile.mkdtemp(prefix=f"{name}-", dir=runtimes))
    try:
        new.chmod(0o755)
        _build(new, python, wheel, wanted)
        _refuse_if_worse(before, _probe(machine, new))
    except BaseException:
        shutil.rmtree(new)
        raise
    machine.administer("sync")
    return new


def optional_extras(machine: Machine) -> list[str]:
    try:
        total = re.search(r"MemTotal:\s*(\d+) kB", (machine.root / "proc/meminfo").read_text())
    except OSError:
        total = None
    has_room = total is not None and int(total[1]) / 1024 >= TRAINER_NEEDS_MB
    return ["write", "train"] if has_room else ["write"]


def remove_other_environments(machine: Machine, keep: set[Path | None]) -> None:
    for folder in sorted((machine.root / paths.RUNTIMES).glob("*")):
        if folder.resolve() not in keep:
            machine.remove(paths.RUNTIMES / folder.name)


def _system_python(machine: Machine) -> Path:
    """Debian's own, which its python3-lgpio is built for."""
    python = machine.root / "usr/bin/python3"
    return python if python.exists() else Path(sys.executable)


def _build(folder: Path, python: Path, wheel: bytes, optional: list[str]) -> None:
    run(python, "-m", "venv", "--system-site-packages", "--without-pip", folder)
    file = folder / WHEEL_NAME
    file.write_bytes(wheel)
    pip = (folder / "bin/python", "-m", "pip", "--disable-pip-version-check", "install", "--quiet")

    def add(*extras: str) -> None:
        # Debian's gpiozero would pass for ours, and cannot select a GPIO chip.
        wanted = (f"{file}[{','.join([EXTRAS, *extras])}]", "gpiozero")
        run(*pip, "--only-binary=:all:", "--no-cache-dir", "--upgrade", *wanted)

    # The switch works without these, so one that cannot be had is left out: the trainer first.
    added = list(optional)
    while True:
        try:
            add(*added)
            break
        except UserError as error:
            if not added:
                advice = "Check that the Pi is online and its card has room."
                raise UserError(f"{error} {advice}") from error
            added.pop()
    for extra in optional[len(added) :]:
        log.warning("%s, since that part did not install. Try again later.", _WITHOUT[extra])
    (folder / _ADDED).write_text(" ".join(added))
    file.unlink()


def _has(folder: Path, extras: list[str]) -> bool:
    return (folder / _ADDED).exists() and set(extras) <= set((folder / _ADDED).read_text().split())


def _probe(machine: Machine, folder: Path) -> dict[str, Finding]:
    return probe(folder / "bin/python", machine.root / paths.CONFIG)


def _refuse_if_worse(before: dict[str, Finding], after: dict[str, Finding]) -> None:
    """It must load onnxruntime, and the config and the model too if the old one could."""
    needed = {check for check, finding in before.items() if finding.status in ("ok", "warn")}
    if any(after[check].status not in ("ok", "warn") for check in {"onnxruntime", *needed}):
        faults = [
            f"{each.check}: {each.detail}" for each in after.values() if each.status == "fail"
        ]
        raise UserError(f"The new runtime does not work here. {' '.join(faults)}")
