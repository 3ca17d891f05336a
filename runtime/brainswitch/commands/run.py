"""Read the board and work the switch, until stopped."""

import argparse

from brainswitch.commands import add_device_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_device_arguments(parser)
    parser.add_argument("--scores", action="store_true", help="also print every score and vowel")


def main(args: argparse.Namespace) -> int:
    from contextlib import closing

    from brainswitch.app.life_cycle import run_device
    from brainswitch.config import load_config
    from brainswitch.events import Event
    from brainswitch.outputs.journal import hide_exception_texts
    from brainswitch.outputs.terminal import Terminal
    from brainswitch.text.printing import json_line, plain_line

    hide_exception_texts()
    config = load_config(args.config)
    terminal = Terminal(json_line if args.json else plain_line)

    def show(event: Event) -> None:
        is_asked_for = args.scores and event.name in ("score", "vowel")
        if event.noteworthy or is_asked_for or (args.json and event.for_scripts):
            terminal.show(event)

    with closing(terminal):
        run_device(args.config, config, show)
    return 0
