"""Guide the wearer through cued trials, and save them as a recording to train on."""

import argparse
from pathlib import Path

from brainswitch.provision.layout import add_device_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("protocol", nargs="?", metavar="PROTOCOL", help="a name from --list, or a .toml file")
    add("--list", action="store_true", help="list the protocols that come with brainswitch")
    add_device_arguments(parser)
    add("--out", type=Path, metavar="FILE", help="a new .bdf file, or .fif on a laptop")
    add("--trials", type=int, metavar="N", help="trials of each task, instead of the protocol's")
    add("--seed", type=int, metavar="N", help="the same number gives the same order of trials")
    add("--skip-check", action="store_true", help="go ahead whatever the electrodes look like")
    add("--accept-epilepsy-warning", action="store_true", help="allow flickering light")


def main(args: argparse.Namespace) -> None:
    from brainswitch.calibration.command import calibrate, list_protocols

    if args.list:
        list_protocols(args.json)
    else:
        calibrate(args)
