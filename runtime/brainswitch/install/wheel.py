"""This very code as a wheel, from a checkout or from an installation, with no build tool.

The project is not on PyPI, so a device can get it only from whoever installs it there.
"""

import base64
import hashlib
import io
import tomllib
import zipfile
from importlib import metadata
from pathlib import Path

from brainswitch import __version__
from brainswitch.errors import UserError

WHEEL_NAME = f"brainswitch-{__version__}-py3-none-any.whl"

_PACKAGE = Path(__file__).resolve().parents[1]
_CHECKOUT = _PACKAGE.parents[1]
_INFO = f"brainswitch-{__version__}.dist-info"
_TAGS = "Wheel-Version: 1.0\nGenerator: brainswitch\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def system_files() -> Path:
    """The folder of units and rules."""
    return _CHECKOUT / "systemd" if _in_checkout() else _PACKAGE / "systemd"


def own_wheel() -> bytes:
    """The same code always gives the same bytes."""
    members = _from_checkout() if _in_checkout() else _from_installation()
    members[f"{_INFO}/WHEEL"] = _TAGS.encode()
    record = [f'"{name}",{_digest(data)},{len(data)}\n' for name, data in sorted(members.items())]
    members[f"{_INFO}/RECORD"] = "".join([*record, f"{_INFO}/RECORD,,\n"]).encode()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in sorted(members.items()):
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _in_checkout() -> bool:
    return _PACKAGE.parent.name == "runtime" and (_CHECKOUT / "pyproject.toml").is_file()


def _from_checkout() -> dict[str, bytes]:
    """From pyproject.toml: an editable installation's metadata goes stale, or is not there."""
    settings = tomllib.loads((_CHECKOUT / "pyproject.toml").read_text("utf-8"))
    project, target = settings["project"], settings["tool"]["hatch"]["build"]["targets"]["wheel"]
    folders = {source: Path(source).name for source in target["packages"]} | target["force-include"]
    members: dict[str, bytes] = {}
    for source, destination in folders.items():
        members |= _files(_CHECKOUT / source, destination)
    lines = ["Metadata-Version: 2.1", "Name: brainswitch", f"Version: {__version__}"]
    lines += [f"Requires-Python: {project['requires-python']}"]
    lines += [f"Requires-Dist: {each}" for each in project["dependencies"]]
    for extra, requirements in project["optional-dependencies"].items():
        lines += [f"Provides-Extra: {extra}", *(_for_extra(each, extra) for each in requirements)]
    groups = {"console_scripts": project["scripts"], **project["entry-points"]}
    entry_points = "".join(
        f"[{group}]\n" + "".join(f"{name} = {value}\n" for name, value in entries.items())
        for group, entries in groups.items()
    )
    return members | {
        f"{_INFO}/METADATA": "\n".join([*lines, ""]).encode(),
        f"{_INFO}/entry_points.txt": entry_points.encode(),
        f"{_INFO}/licenses/LICENSE": (_CHECKOUT / "LICENSE").read_bytes(),
    }


def _for_extra(requirement: str, extra: str) -> str:
    name, _, marker = requirement.partition(";")
    condition = f"({marker.strip()}) and " if marker else ""
    return f"Requires-Dist: {name}; {condition}extra == '{extra}'"


def _from_installation() -> dict[str, bytes]:
    site = _PACKAGE.parent
    if not (site / _INFO).is_dir():
        raise UserError(f"{site} has no {_INFO}. Install brainswitch with pip, or use a checkout.")
    commands = metadata.Distribution.at(site / _INFO).entry_points
    members: dict[str, bytes] = {}
    for package in {each.module.partition(".")[0] for each in commands}:
        members |= _files(site / package, package)
    for name in ("METADATA", "entry_points.txt", "licenses/LICENSE"):
        members[f"{_INFO}/{name}"] = (site / _INFO / name).read_bytes()
    return members


def _files(folder: Path, destination: str) -> dict[str, bytes]:
    found = {}
    for path in folder.rglob("*"):
        inner = path.relative_to(folder)
        if path.is_file() and not any(
            each.startswith((".", "__pycache__")) for each in inner.parts
        ):
            found[f"{destination}/{inner.as_posix()}"] = path.read_bytes()
    return found


def _digest(data: bytes) -> str:
    return "sha256=" + base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
