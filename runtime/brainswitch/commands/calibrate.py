"""Guide the wearer through cued trials, and save them as a recording to train on."""

import argparse
from pathlib import Path

from brainswitch.commands import add_device_arguments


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
    elif str(args.protocol).lower() in ("warm-up", "practice"):
        _drill(args)
    else:
        calibrate(args)


def _drill(args: argparse.Namespace) -> None:
    from brainswitch.calibration.drill_command import drill
    from brainswitch.config import load_config
    from brainswitch.decode.known_answer import load_verified
    from brainswitch.errors import UserError
    from brainswitch.models.admission import load_slot
    from brainswitch.models.slots import Slots

    config = load_config(args.config)
    slots = Slots(config.state_folder)
    if config.model.path is not None:
        drill(args, config, load_verified(config.model.path))
    elif line_up := slots.read().line_up:
        drill(args, config, load_slot(slots, line_up[0]))
    else:
        raise UserError("This needs a model. Begin with: brainswitch calibrate screening")
