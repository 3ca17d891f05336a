"""Record a synthetic wearer, train, then write a sentence on a simulated board. No hardware."""

import argparse
from pathlib import Path

from brainswitch_tools.recordings.options import positive_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    way = parser.add_mutually_exclusive_group().add_argument
    way("--imagery", action="store_true", help="press and write by imagery, instead of by flashes")
    way("--scan", action="store_true", help="say a phrase by scanning, instead of writing")
    add("--keep", type=Path, metavar="FOLDER", help="keep the recordings, model and report here")
    add("--quiet", action="store_true", help="make no sound")
    add("--speed", type=positive_number, default=1.0, metavar="N", help="times real time (1)")


def main(args: argparse.Namespace) -> int:
    from contextlib import ExitStack
    from tempfile import TemporaryDirectory

    from brainswitch_tools.demo import flashing, scanning, writing
    from brainswitch_tools.demo.stage import Stage

    demo = scanning if args.scan else writing if args.imagery else flashing
    ease = "as easy to read as a healthy volunteer's"
    if demo is not flashing:
        ease = "far easier to read than a real wearer's"
    print(f"The EEG in this demo is SYNTHETIC, and {ease}.\n")
    with ExitStack() as cleanup:
        folder = args.keep or Path(cleanup.enter_context(TemporaryDirectory(prefix="brainswitch-")))
        stage = Stage(folder, args.speed, speaks=not args.quiet)
        demo.perform(stage)
    return 0
