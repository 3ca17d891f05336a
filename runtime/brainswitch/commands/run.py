"""Read the board and work the switch, until stopped."""

import argparse

from brainswitch.provision.layout import add_device_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_device_arguments(parser)
    parser.add_argument("--scores", action="store_true", help="also print every score and vowel")


def main(args: argparse.Namespace) -> int:
    import asyncio
    from contextlib import closing

    from brainswitch.assemble import assembled, run_until_stopped
    from brainswitch.config import load_config
    from brainswitch.events import Event
    from brainswitch.outputs.terminal import Terminal
    from brainswitch.printing import json_line, plain_line

    config = load_config(args.config)
    terminal = Terminal(json_line if args.json else plain_line)

    def show(event: Event) -> None:
        if event.noteworthy or (args.scores and event.name in ("score", "vowel")):
            terminal.show(event)

    with closing(terminal):
        if config.model.path is None:
            from brainswitch.provision.supervisor import run_deployed

            run_deployed(args.config, config, show)
        else:
            with assembled(config) as device:
                device.add_output("terminal", show)
                asyncio.run(run_until_stopped(device))
    return 0
