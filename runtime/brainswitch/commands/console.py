"""Serve the carer's page with no switch: to train on a laptop, or to check and calibrate.

With no config file, the page needs no board. It takes recordings and gives a model.
`run` serves the whole page if the config has a [console] section.
"""

import argparse
import os

from brainswitch.commands import add_device_arguments
from brainswitch.storage.paths import is_installed_runtime


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_device_arguments(parser)
    either = parser.add_mutually_exclusive_group().add_argument
    either("--link", action="store_true", help="only print the page's address, with its token")
    either("--no-board", action="store_true", help="only train, even where there is a config")
    parser.set_defaults(usual_config=parser.get_default("config"))


def main(args: argparse.Namespace) -> None:
    import asyncio

    from brainswitch.app.assemble import run_until_stopped
    from brainswitch.app.console_command import print_link, setting_up, training_only
    from brainswitch.config import load_config

    # A config that was named and is missing is a mistake, and no wish to do without.
    has_none = args.config is args.usual_config and not os.path.lexists(args.config)
    if args.no_board or (has_none and not args.link and not is_installed_runtime()):
        with training_only(args.json) as device:
            asyncio.run(run_until_stopped(device))
        return
    config = load_config(args.config)
    if is_installed_runtime():  # the token and the recordings are the service's
        from brainswitch.install.owner import become_owner

        flags = ["--link"] * args.link + ["--json"] * args.json
        become_owner(config.state_folder, ["console", f"--config={args.config.absolute()}", *flags])
    if args.link:
        print_link(config, args.json)
        return
    with setting_up(config, args.json) as device:
        asyncio.run(run_until_stopped(device))
