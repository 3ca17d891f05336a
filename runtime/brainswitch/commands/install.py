"""Set up this Raspberry Pi to run brainswitch as a service, or upgrade it. Safe to repeat."""

import argparse
from pathlib import Path

from brainswitch.install.owner import need_a_pi
from brainswitch.storage.paths import LIVE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--channels", metavar="C3,Cz,...", help="in wiring order, for the config if there is none")
    add("--usb-keyboard", action="store_true", help="also make the Pi a USB keyboard")
    add("--dry-run", action="store_true", help="say what would be done, and do nothing")
    add("--uninstall", action="store_true", help="remove it all but the config and wearer's data")
    add("--root", type=Path, default=LIVE, metavar="DIR", help="for tests: write under DIR only")


def main(args: argparse.Namespace) -> None:
    need_a_pi("install", linux_only=True)
    from brainswitch.install.machine import Machine
    from brainswitch.install.steps import install, uninstall

    machine = Machine(args.root.resolve(), args.dry_run)
    if args.uninstall:
        uninstall(machine)
    else:
        install(machine, args.channels, args.usb_keyboard)
