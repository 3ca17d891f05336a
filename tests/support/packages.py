"""Environments that borrow this one's packages, with no network and no sight of the checkout."""

import os
import subprocess
import sys
from importlib import metadata

from packaging.requirements import Requirement

OFFLINE = {"PIP_NO_INDEX": "1", "PIP_CONFIG_FILE": os.devnull, "PIP_FIND_LINKS": ""}


def requirements(name, *extras, **machine):
    """What `name` directly needs here, or where the markers in `machine` hold."""
    cases = [{"extra": extra, **machine} for extra in ("", *extras)]
    needed = map(Requirement, metadata.requires(name) or [])
    return [each for each in needed if not each.marker or any(map(each.marker.evaluate, cases))]


def borrow(folder, extras=(), also=()):
    """Fill `folder` with links to what brainswitch needs for `extras`, and to `also`."""
    folder.mkdir()
    waiting = [*requirements("brainswitch", *extras), *map(Requirement, also)]
    seen = set()
    while waiting:
        wanted = waiting.pop()
        if str(wanted) not in seen:
            seen.add(str(wanted))
            waiting += requirements(wanted.name, *wanted.extras)
            found = metadata.distribution(wanted.name)
            for top in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
                if not (folder / top).exists():
                    (folder / top).symlink_to(found.locate_file(top))
    return folder


def as_on_a_pi(folder):
    """Variables under which `install` finds its dependencies, as if Debian had supplied them."""
    borrow(folder, ["console", "write"], also=["pip"])
    (folder / "lgpio-0.2.2.dist-info").mkdir()
    (folder / "lgpio-0.2.2.dist-info/METADATA").write_text(
        "Metadata-Version: 2.1\nName: lgpio\nVersion: 0.2.2\n"
    )
    return OFFLINE | {"PYTHONPATH": str(folder), "PIP_COMPILE": "0"}


class Venv:
    def __init__(self, folder, borrowed):
        self.folder = folder
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
        (self.site,) = folder.glob("lib/python*/site-packages")
        (self.site / "borrowed.pth").write_text(str(borrowed))

    def run(self, program, *arguments):
        environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        command = [self.folder / "bin" / program, *arguments]
        return subprocess.run(
            command, cwd=self.folder, env=environment | OFFLINE, capture_output=True, text=True
        )

    def install(self, what):
        flags = ["--no-deps", "--no-build-isolation", "--no-compile", "--no-cache-dir"]
        done = self.run("python", "-m", "pip", "install", *flags, what)
        assert done.returncode == 0, done.stderr
        return self
