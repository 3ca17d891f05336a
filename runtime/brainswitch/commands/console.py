"""Serve the carer's page with no model, to check the electrodes and calibrate.

Once there is a model, `run` serves the whole page if the config has a [console] section.
"""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--config", type=Path, default=Path("config.toml"), metavar="FILE")
    add("--link", action="store_true", help="only print the page's address, with its token")
    add("--json", action="store_true", help="print one JSON object a line")


def main(args: argparse.Namespace) -> None:
    from brainswitch.config import load_config
    from brainswitch.console.page.command import print_link, setting_up

    config = load_config(args.config)
    if args.link:
        print_link(config, args.json)
        return

    import asyncio

    from brainswitch.assemble import run_until_stopped

    with setting_up(config, args.json) as device:
        asyncio.run(run_until_stopped(device))
