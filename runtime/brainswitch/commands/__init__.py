"""The subcommands that run on the device."""

import argparse
from pathlib import Path

from brainswitch.storage.paths import CONFIG, LIVE, is_installed_runtime


def add_config_argument(parser: argparse.ArgumentParser) -> None:
    usual = LIVE / CONFIG if is_installed_runtime() else Path("config.toml")
    parser.add_argument("--config", type=Path, default=usual, metavar="FILE", help=f"({usual})")


def add_device_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")
