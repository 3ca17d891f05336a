"""Tables in the config that are keyed by the model's classes."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from brainswitch.config.schema import suggestion
from brainswitch.errors import UserError

Value = TypeVar("Value")


def by_class(table: Mapping[str, Value], classes: Sequence[str], place: str) -> dict[str, Value]:
    """`table` with its keys spelt as the model spells them."""
    loosely = {_plain(name): name for name in classes}
    found: dict[str, Value] = {}
    for typed, value in table.items():
        name = typed if typed in classes else loosely.get(_plain(typed))
        if name is None:
            raise UserError(
                f"{place} names the class {typed!r}, which the model lacks."
                + suggestion(typed, classes)
            )
        if name in found:
            raise UserError(f"{place} names the class {name!r} twice. Remove one.")
        found[name] = value
    return found


def _plain(name: str) -> str:
    return "".join(name.split()).casefold()
