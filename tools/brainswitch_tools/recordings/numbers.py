"""Numbers and times as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime

_BLANKS = {"", "nan", "n/a", "na", "null", "none", "#n/a"}
_SPACES = re.compile(r"[ '\u00a0\u202f\u2019](?=\d{3}(\D|$))")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_LOCAL_DATE = re.compile(r"^(\d\d?[-./ ]\w{1,9}[-./ ]\d{2,4}|\d{4}[./]\d\d?[./]\d\d?)\.? +(?=\d+:)")
_CLOCK = re.compile(r"(?:(\d+):)?(\d\d?):(\d\d(?:\.\d+)?)")


def is_blank(cell: str) -> bool:
    return cell.strip().lower() in _BLANKS


def to_number(cell: str, decimal: str = ".") -> float:
    """NaN for a blank; ValueError for what is not a number."""
    if is_blank(cell):
        return math.nan
    text = _SPACES.sub("", cell.strip().replace("\u2212", "-"))
    grouping = "," if decimal == "." else "."
    if _GROUPED[grouping].fullmatch(text.partition(decimal)[0]):
        text = text.replace(grouping, "")
    if "_" in text:
        raise ValueError(cell)
    return float(text.replace(decimal, "."))


def to_seconds(cell: str, decimal: str = ".") -> float:
    """Also from `12:00:53.329` and `2024-05-01 12:00:53.329`.

    Of a date in another style, which may put the day or the month first, only the time is used.
    """
    text = cell.strip().replace(",", ".")
    if clock := _CLOCK.fullmatch(_LOCAL_DATE.sub("", text)):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3])
    if re.match(r"\d{4}-\d\d-\d\d", text):
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return to_number(cell, decimal)


def is_number(cell: str) -> bool:
    """Or a time, with either decimal mark."""
    for decimal in ".,":
        try:
            return not math.isnan(to_seconds(cell, decimal))
        except ValueError:
            continue
    return False


def decimal_mark(cells: Iterable[str]) -> str | None:
    """None if every number with a comma, as in 1,234, could be read either way."""
    numbers = [cell.strip() for cell in cells if ":" not in cell and is_number(cell)]
    for decimal in ",.":
        last = [text for text in numbers if re.search(rf"\{decimal}[^.,]*$", text)]
        if any(not _GROUPED[decimal].fullmatch(text) for text in last):
            return decimal
    return None if any("," in text for text in numbers) else "."
