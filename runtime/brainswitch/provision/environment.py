"""The service's Python environment. A new one is built and tried beside the one in use."""

import hashlib
import os
import shutil
import sys
import tempfile
from pathlib import Path

from brainswitch import __version__
from brainswitch.errors import UserError
from brainswitch.provision import layout
from brainswitch.provision.findings import Finding, probe
from brainswitch.provision.machine import Machine, run
from brainswitch.provision.wheel import WHEEL_NAME, own_wheel

EXTRAS = "pi,console"


def environment_in_use(machine: Machine) -> Path | None:
    link = machine.root / layout.VENV
    return link.resolve() if link.exists() else None


def tested_environment(machine: Machine) -> Path:
    """An environment that holds this code and works: the one in use if it does, else a new one."""
    wheel, python = own_wheel(), _system_python(machine)
    identity = hashlib.sha256(wheel + os.fsencode(python.resolve())).hexdigest()
    name = f"{__version__}-{identity[:10]}"
    old, before = environment_in_use(machine), {}
    if old is not None:
        before = _probe(machine, old)
        if old.name.startswith(name) and before["onnxruntime"].status == "ok":
            return old
    runtimes = machine.root / layout.RUNTIMES
    if not machine.will(f"build the runtime {name} in {runtimes}"):
        return runtimes / name
    runtimes.mkdir(parents=True, exist_ok=True)
    new = Path(tempfile.mkdtemp(prefix=f"{name}-", dir=runtimes))
    try:
        new.chmod(0o755)
        _build(new, python, wheel)
        _refuse_if_worse(before, _probe(machine, new))
    except BaseException:
        shutil.rmtree(new)
        raise
    machine.administer("sync")
    return new


def remove_other_environments(machine: Machine, keep: set[Path | None]) -> None:
    for folder in sorted((machine.root / layout.RUNTIMES).glob("*")):
        if folder.resolve() not in keep:
            machine.remove(layout.RUNTIMES / folder.name)


def _system_python(machine: Machine) -> Path:
    """Debian's own, which its python3-lgpio is built for."""
    python = machine.root / "usr/bin/python3"
    return python if python.exists() else Path(sys.executable)


def _build(folder: Path, python: Path, wheel: bytes) -> None:
    run(python, "-m", "venv", "--system-site-packages", "--without-pip", folder)
    file = folder / WHEEL_NAME
    file.write_bytes(wheel)
    pip = (folder / "bin/python", "-m", "pip", "--disable-pip-version-check", "install", "--quiet")
    try:
        # Debian's gpiozero would pass for ours, and cannot select a GPIO chip.
        run(*pip, "--only-binary=:all:", "--upgrade", f"{file}[{EXTRAS}]", "gpiozero")
    except UserError as error:
        raise UserError(f"{error} Check that the Pi is online and its card has room.") from error
    file.unlink()


def _probe(machine: Machine, folder: Path) -> dict[str, Finding]:
    return probe(folder / "bin/python", machine.root / layout.CONFIG)


def _refuse_if_worse(before: dict[str, Finding], after: dict[str, Finding]) -> None:
    """It must load onnxruntime, and the config and the model too if the old one could."""
    needed = {check for check, finding in before.items() if finding.status in ("ok", "warn")}
    if any(after[check].status not in ("ok", "warn") for check in {"onnxruntime", *needed}):
        faults = [
            f"{each.check}: {each.detail}" for each in after.values() if each.status == "fail"
        ]
        raise UserError(f"The new runtime does not work here. {' '.join(faults)}")
