"""Where an installation keeps things. The units in systemd/ name the same places."""

import argparse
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


def add_config_argument(parser: argparse.ArgumentParser) -> None:
    usual = LIVE / CONFIG if is_installed_runtime() else Path("config.toml")
    parser.add_argument("--config", type=Path, default=usual, metavar="FILE", help=f"({usual})")


def add_device_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")
