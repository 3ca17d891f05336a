"""Where an installation keeps things. The units in systemd/ name the same places."""

import sys
from pathlib import Path, PurePosixPath

USER = "brainswitch"
SERVICE = "brainswitch.service"

HOME = PurePosixPath("opt/brainswitch")
RUNTIMES = HOME / "runtimes"
VENV = HOME / "venv"
"""A link to the one of RUNTIMES that is in use."""
COMMAND = VENV / "bin/brainswitch"
CONFIG = PurePosixPath("etc/brainswitch/config.toml")
STATE = PurePosixPath("var/lib/brainswitch")
BOOT = PurePosixPath("boot/firmware")
PICKUP = (BOOT, PurePosixPath("media/brainswitch"))

LIVE = Path("/")
"""The root of the running system. Each place above is relative to a root."""


def is_installed_runtime() -> bool:
    return Path(sys.prefix).is_relative_to(LIVE / HOME)
