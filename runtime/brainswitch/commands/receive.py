"""Take a model from standard input, check it, and switch to it. `deploy` runs this over ssh."""

import argparse
import sys

from brainswitch.commands import add_device_arguments
from brainswitch.errors import UserError
from brainswitch.install.owner import need_a_pi


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--name", default="model.bsm", help="what to call it in messages")
    add_device_arguments(parser)


def main(args: argparse.Namespace) -> None:
    need_a_pi("receive")
    from brainswitch.decode.bundle import MAX_BYTES
    from brainswitch.install.switching import as_the_service, report_outcome
    from brainswitch.models.admission import receive

    if sys.stdin.isatty():
        raise UserError("Give the model on standard input: brainswitch receive < MODEL.bsm")
    config = as_the_service(
        args.config, ["receive", f"--name={args.name}", *["--json"] * args.json]
    )
    data = sys.stdin.buffer.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise UserError(f"{args.name} is larger than the limit of {MAX_BYTES / 1e6:g} MB.")
    report_outcome(config, receive(config, data, args.name), args.json)
