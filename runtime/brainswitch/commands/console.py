"""Serve the carer's page with no model, to check the electrodes and calibrate.

Once there is a model, `run` serves the whole page if the config has a [console] section.
"""

import argparse

from brainswitch.provision.layout import add_device_arguments, is_installed_runtime


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_device_arguments(parser)
    add("--link", action="store_true", help="only print the page's address, with its token")


def main(args: argparse.Namespace) -> None:
    from brainswitch.config import load_config
    from brainswitch.console.command import print_link, setting_up

    config = load_config(args.config)
    if is_installed_runtime():  # the token and the recordings are the service's
        from brainswitch.provision.owner import become_owner

        flags = ["--link"] * args.link + ["--json"] * args.json
        become_owner(config.state_folder, ["console", f"--config={args.config.absolute()}", *flags])
    if args.link:
        print_link(config, args.json)
        return

    import asyncio

    from brainswitch.assemble import run_until_stopped

    with setting_up(config, args.json) as device:
        asyncio.run(run_until_stopped(device))
