"""Go back to the model that was deployed before this one. Doing it again undoes that."""

import argparse

from brainswitch.commands import add_device_arguments
from brainswitch.install.owner import need_a_pi


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_device_arguments(parser)


def main(args: argparse.Namespace) -> None:
    need_a_pi("rollback")
    from brainswitch.install.switching import as_the_service, report_outcome
    from brainswitch.models.admission import roll_back

    config = as_the_service(args.config, ["rollback", *["--json"] * args.json])
    report_outcome(config, roll_back(config), args.json)
