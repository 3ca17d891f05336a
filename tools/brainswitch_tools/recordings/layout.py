"""Where a table's names and data are, among the titles and units that people put above them."""

import re
from collections import Counter
from typing import TypeVar
from unicodedata import normalize

from brainswitch.errors import UserError
from brainswitch_tools.recordings.numbers import is_blank, is_number
from brainswitch_tools.recordings.units import unit_named

T = TypeVar("T")
Row = list[str]

_UNIT_IN_NAME = re.compile(r"(.+?)\s*(?:[(\[](.*)[)\]]|[_ ](?!stamp_)(\w+))", re.IGNORECASE)
_TIME_UNITS = {"s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "ms": 1e-3, "milliseconds": 1e-3}


def find_header(rows: list[Row]) -> tuple[Row, int]:
    """From the first rows: the names, which may be none, and the index of the first row of data."""
    numeric = [{i for i, cell in enumerate(row) if is_number(cell)} for row in rows]
    later = later_half(numeric)
    counts = Counter(column for columns in later for column in columns)
    usual = {column for column, count in counts.items() if 2 * count >= len(later)}
    if not usual:
        raise UserError("It holds no rows of numbers. Check that it is the right file.")
    start = next((i for i, row in enumerate(rows) if _is_data(row, numeric[i], usual)), 0)
    for place in range(min(start + 1, len(rows) - 1)):
        if _numbers_columns(rows[place]):
            names = rows[place][: filled(rows[place])]
            return [] if all(map(str.isdigit, names)) else names, place + 1
    named = [i for i in range(start) if _names_columns(rows[i], len(usual))]
    width = max(map(filled, later_half(rows)))
    certain = [i for i in named if not numeric[i] and filled(rows[i]) >= width]
    if not named:
        return [], start
    place = (certain or named)[-1]
    # A row with a number in it is data, even if another of its cells is spoiled.
    start = next((i for i in range(place + 1, start) if numeric[i] & usual), start)
    names = rows[place][: filled(rows[place])]
    for units in filter(_is_row_of_units, rows[place + 1 : start]):
        for i, unit in enumerate(_bare(units)[: len(names)]):
            names[i] += f" ({unit})" if _is_unit(unit) else ""
    return names, start


def is_spoiled_sample(row: Row) -> bool:
    """Whether a row that is not all numbers has too many measurements in it to be a title."""
    numbers = [cell for cell in row if is_number(cell)]
    return len(numbers) > 3 and sum(not cell.isdigit() for cell in numbers) > 2


def name_and_unit(title: str) -> tuple[str, str]:
    """`C3 (uV)` or `time_ms` in two parts; the unit is empty if there is none."""
    match = _UNIT_IN_NAME.fullmatch(normalize("NFKC", title)) if len(title) < 200 else None
    unit = "" if match is None else (match[2] or match[3] or "").strip()
    return (match[1], unit) if match and _is_unit(unit) else (title, "")


def seconds_per(unit: str) -> float | None:
    return _TIME_UNITS.get(unit.lower())


def filled(row: Row) -> int:
    """Its width without the empty cells that spreadsheets add at the end."""
    return max((i + 1 for i, cell in enumerate(row) if cell), default=0)


def later_half(items: list[T]) -> list[T]:
    return items[len(items) // 2 :]


def _is_data(row: Row, numeric: set[int], usual: set[int]) -> bool:
    if len(row) <= max(usual) or min(usual) not in numeric:
        return False
    return all(is_blank(row[i]) for i in usual - numeric)


def _numbers_columns(row: Row) -> bool:
    """Whether it is the 0, 1, 2... that pandas writes, with perhaps an index or a label added."""
    numbers = [cell for cell in row if is_number(cell)]
    counts = ([str(first + i) for i in range(len(numbers))] for first in (0, 1))
    return len(numbers) > 3 and numbers in counts


def _names_columns(row: Row, numeric_columns: int) -> bool:
    cells = [cell for cell in row if cell.strip("-()[]")]
    is_enough = len(cells) >= min(numeric_columns, 2) and 2 * len(cells) > numeric_columns
    return is_enough and not all(map(is_number, cells)) and not _is_row_of_units(row)


def _is_row_of_units(row: Row) -> bool:
    return 2 * sum(map(_is_unit, _bare(row))) > sum(cell not in ("", "-") for cell in _bare(row))


def _bare(row: Row) -> Row:
    return [cell.strip("()[]") for cell in row]


def _is_unit(text: str) -> bool:
    return unit_named(text) is not None or seconds_per(text) is not None
