"""Show how well each electrode sits, and what to do about those that do not.

On a terminal the table stays live until Ctrl-C; elsewhere it is printed once.
"""

import argparse
import sys

from brainswitch.commands import add_device_arguments
from brainswitch.errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_device_arguments(parser)
    add("--tables", type=int, metavar="N", help="stop after this many tables; 0 never stops")
    add("--alpha", action="store_true", help="end with the eyes-open, eyes-closed check")
    add("--no-impedance", action="store_true", help="pass no test current through the electrodes")
    add("--max-kohm", type=float, metavar="KOHM", help="the highest good impedance (750; gel: 50)")


def main(args: argparse.Namespace) -> int:
    import asyncio

    from brainswitch.boards.problems import LinkDown
    from brainswitch.calibration.electrode_check import ElectrodeCheck
    from brainswitch.config import load_config
    from brainswitch.signal.electrodes import MAX_KOHM

    tables = args.tables
    if tables is None:
        tables = 0 if sys.stdout.isatty() and not (args.json or args.alpha) else 1
    if tables < 0 or (tables == 0 and args.alpha):
        raise UserError("--tables must be 1 or more, or without --alpha 0 for no end.")
    max_kohm = MAX_KOHM if args.max_kohm is None else args.max_kohm
    if not max_kohm > 0:
        raise UserError("--max-kohm must be above 0. Try 50 for gel, or 750 for dry electrodes.")
    check = ElectrodeCheck(load_config(args.config).board, max_kohm, as_json=args.json)
    try:
        asyncio.run(check.run(tables, impedance=not args.no_impedance, alpha=args.alpha))
    except LinkDown as down:
        raise UserError(str(down)) from down
    except asyncio.CancelledError:
        return 143
    return 0
