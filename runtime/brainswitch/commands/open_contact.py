"""Open the contacts and let go of the keys that a killed run left closed.

It needs no model and no valid config. The service runs it after every stop.
"""

import argparse
import logging
from pathlib import Path
from typing import Any

from brainswitch.commands import add_config_argument
from brainswitch.errors import UserError
from brainswitch.install.owner import need_a_pi

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)


def main(args: argparse.Namespace) -> None:
    need_a_pi("open-contact")
    from brainswitch.outputs.hid import ALL_UP, send
    from brainswitch.outputs.pins import drive_low

    failures = []
    to_open = _to_open(args.config)
    if not to_open:
        print("No pin or keyboard is in use.")
    for driven in to_open:
        try:
            if isinstance(driven, int):
                drive_low(driven)
                print(f"Pin {driven} is low.")
            else:
                send(driven, ALL_UP)
                print(f"The keys of {driven} are up.")
        except UserError as error:
            failures.append(str(error))
        except OSError as error:  # with no host there is nobody to hold a key for
            log.warning("Cannot write to %s: %s.", driven, error.strerror)
    if failures:
        raise UserError("\n".join(failures))


def _to_open(config: Path) -> list[int | Path]:
    """What the last run noted, then what the config names. Either may be unreadable."""
    from brainswitch.config.outputs import SwitchSettings
    from brainswitch.config.schema import read_toml
    from brainswitch.outputs.in_use import last_in_use

    troubles, table, found = [], {}, []
    try:
        table = _lower_case(read_toml(config))
    except UserError as error:
        troubles.append(str(error))
    try:
        state_folder = Path(str(table.get("state_folder", "state"))).expanduser()
        found += last_in_use(config.parent / state_folder)
    except (UserError, RuntimeError, ValueError) as error:
        troubles.append(str(error))
    if isinstance(table.get("switch"), dict):
        switch = _lower_case(table["switch"])
        pins = (switch.get("pin", SwitchSettings.pin), switch.get("second_pin"))
        found += [pin for pin in pins if type(pin) is int]
        wrong = [pin for pin in pins if pin is not None and type(pin) is not int]
        troubles += [f"[switch] has the pin {pin!r}, which is not a number." for pin in wrong]
    if troubles and not found:
        raise UserError(f"It is not known which pins to open. {' '.join(troubles)}")
    for trouble in troubles:
        log.warning("%s", trouble)
    return list(dict.fromkeys(found))


def _lower_case(table: dict[str, Any]) -> dict[str, Any]:
    return {key.strip().lower(): value for key, value in table.items()}
