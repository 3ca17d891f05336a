"""Record a synthetic wearer, train, then press and write on a simulated board. No hardware."""

import argparse
from pathlib import Path

from brainswitch_tools.recordings.options import positive_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--scan", action="store_true", help="say a phrase by scanning, instead of writing")
    add("--keep", type=Path, metavar="FOLDER", help="keep the recordings, model and report here")
    add("--quiet", action="store_true", help="make no sound")
    add("--speed", type=positive_number, default=1.0, metavar="N", help="times real time (1)")


def main(args: argparse.Namespace) -> int:
    from contextlib import ExitStack
    from tempfile import TemporaryDirectory

    from brainswitch_tools.demo import scanning, writing
    from brainswitch_tools.demo.stage import Stage

    print("The EEG in this demo is SYNTHETIC, and far easier to read than a real wearer's.\n")
    with ExitStack() as cleanup:
        folder = args.keep or Path(cleanup.enter_context(TemporaryDirectory(prefix="brainswitch-")))
        stage = Stage(folder, args.speed, speaks=not args.quiet)
        (scanning if args.scan else writing).perform(stage)
    return 0
