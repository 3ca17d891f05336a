"""Check the things that go wrong on a Pi, say how to mend each, and time the model here."""

import argparse
import json
import os
from contextlib import suppress
from importlib.util import find_spec

from brainswitch.commands import add_device_arguments
from brainswitch.errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_device_arguments(parser)


def main(args: argparse.Namespace) -> int:
    if not hasattr(os, "geteuid") or find_spec("pwd") is None:
        raise UserError("`doctor` examines a Raspberry Pi, so run it there.")
    from dataclasses import asdict

    from brainswitch.config import load_config
    from brainswitch.install.doctor import examine
    from brainswitch.install.owner import become_owner

    path, config = args.config.absolute(), None
    with suppress(UserError):  # one of the checks says what is wrong with it
        config = load_config(path)
    if config is not None:
        become_owner(config.state_folder, ["doctor", f"--config={path}", *["--json"] * args.json])
    os.chdir("/")  # the service's user may be shut out of the folder that this was typed in
    failed = False
    for finding in examine(path, config):
        failed |= finding.status == "fail"
        print(json.dumps(asdict(finding)) if args.json else finding, flush=True)
    return int(failed)
