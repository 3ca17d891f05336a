"""Electrode names, matched however a file or a carer spells them."""

import re
from collections.abc import Sequence

from brainswitch.errors import UserError

_RENAMED = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_ELECTRODE = re.compile(r"(FP|AF|FC|FT|CP|TP|PO|[FCTPOINAM])(\d{1,2}|Z)", re.IGNORECASE)
DEFAULT_LAYOUT = ("Fp1", "C3", "Cz", "C4", "P3", "P4", "O1", "O2")
"""In wiring order. All are plain 10-20 places. docs/calibration.md gives the reasons."""


def tidy(name: str) -> str:
    """`EEG Fc3.` or `FC3 Value` as `FC3`. A name that is no 10-20 position keeps its case."""
    bare = name.strip().rstrip(". ")
    unprefixed = re.sub(r"^EEG[ _-]+(?=[A-Za-z])", "", bare, flags=re.IGNORECASE)
    position = _ELECTRODE.fullmatch(
        re.sub(r"(-REF|[ _.]value)$", "", unprefixed, flags=re.IGNORECASE)
    )
    if position is None:
        return unprefixed
    return position[1].upper().replace("FP", "Fp") + position[2].lower()


def canonical(name: str) -> str:
    """A key that is equal for two spellings of one electrode."""
    key = tidy(name).upper()
    return _RENAMED.get(key, key)


def locate(wanted: Sequence[str], present: Sequence[str], where: str) -> list[int]:
    """The index in `present` of each of `wanted`."""
    keys = [canonical(name) for name in present]
    missing = [name for name in wanted if canonical(name) not in keys]
    if missing:
        raise UserError(
            f"{where} has no channel {', '.join(missing)}. Its channels are: {', '.join(present)}."
        )
    return [keys.index(canonical(name)) for name in wanted]
