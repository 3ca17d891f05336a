"""Delimited text as people save it: any separator, title rows, blank rows, a cut last line."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from statistics import mode

import numpy as np

from brainswitch.errors import UserError
from brainswitch.signal.stream import Floats
from brainswitch_tools.recordings.layout import filled, find_header, is_spoiled_sample, later_half
from brainswitch_tools.recordings.limits import MAX_CHANNELS
from brainswitch_tools.recordings.names import is_electrode_name
from brainswitch_tools.recordings.numbers import (
    decimal_mark,
    is_blank,
    is_number,
    to_number,
    to_seconds,
)

_SAMPLE_LINES = 200
_PADDING = " \t\0\x1a\u00a0\u200b\ufeff"
_MAX_COLUMNS = 2 * MAX_CHANNELS
_MAX_LINE_CHARACTERS = 100_000
_FILLER = ' \t,;|"\0\x1a\u00a0\u200b\ufeff'
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_STATED_RATE = re.compile(
    r"\b(?:sampl\w*[ _](?:rate|frequency)|sampling(?= ?[:=])|srate|sfreq|fs)(?:\W*hz)?"
    r"[^\w\n]+(?:eeg_)?(\d+(?:[.,]\d+)?(?:e\+?\d+)?)",
    re.IGNORECASE,
)
_LISTED_NAMES = re.compile(r'\blabels ?:([^,;|"\t\n]+)', re.IGNORECASE)


class Table:
    preamble: str
    """Comments and titles above the data."""
    header: list[str]
    """Empty if there is none."""
    width: int

    def __init__(self, text: str) -> None:
        self.notes: list[str] = []
        self._all_lines = text.split("\n")
        self._lines = [line for line in self._all_lines if _holds_data(line)]
        if not self._lines:
            raise UserError("It holds no data. Check that it is the right file.")
        if max(map(len, self._lines)) > _MAX_LINE_CHARACTERS:
            raise UserError(
                f"It has a line of over {_MAX_LINE_CHARACTERS:,} characters, which is the limit. "
                "Save it with one row for each sample and one column for each channel."
            )
        self._choose_delimiter()
        self._find_start()
        if _holds_data(self._all_lines[-1]) and self._ends_cut():
            self._lines.pop()
            self.notes.append("Its last line was cut short, and was left out.")
        self._check_widths()
        self._decimal = self._find_decimal_mark()

    def __len__(self) -> int:
        return len(self._lines)

    def row(self, index: int) -> list[str]:
        return self._split(self._lines[index])

    def is_numeric(self, column: int) -> bool:
        cells = [cell for cell in self.some(column) if not is_blank(cell)]
        return 2 * sum(map(is_number, cells)) > len(cells)

    def some(self, column: int) -> list[str]:
        """Some cells from all over a column, blanks aside."""
        return [row[column] for row in self._spread if len(row) > column and row[column]]

    def some_numbers(self, column: int) -> Floats:
        """The numbers and times among them."""
        numbers = []
        for cell in self.some(column):
            with suppress(ValueError):
                numbers.append(to_seconds(cell, self._decimal))
        return np.array([each for each in numbers if np.isfinite(each)])

    def texts(self, column: int) -> list[str]:
        rows = map(self._cells, self._lines)
        return [row[column].strip(_PADDING).strip() if len(row) > column else "" for row in rows]

    def numbers(self, columns: Sequence[int]) -> Floats:
        """Columns x rows, with NaN for a blank."""
        return self._quickly(columns, to_number)

    def seconds(self, column: int) -> Floats:
        return np.asarray(self._quickly([column], to_seconds)[0])

    def stated_rate_hz(self) -> float | None:
        """From a line above the data such as `Sample Rate = 250 Hz`."""
        match = _STATED_RATE.search(self.preamble)
        return float(match[1].replace(",", ".")) if match else None

    def line_number(self, index: int) -> int:
        return self._all_lines.index(self._lines[index]) + 1

    def _quickly(self, columns: Sequence[int], convert: Callable[[str, str], float]) -> Floats:
        """NumPy parses plain numbers many times faster than `convert` does."""
        if self._decimal == "." or not any("." in line for line in self._lines):
            is_plain = self._decimal == "." or self._delimiter == ","
            lines = (line if is_plain else line.replace(",", ".") for line in self._lines)
            try:
                return np.loadtxt(
                    lines,
                    delimiter=self._delimiter,
                    usecols=columns,
                    quotechar='"',
                    comments=None,
                    ndmin=2,
                ).T.copy()
            except ValueError:
                pass
        return self._carefully(columns, convert)

    def _carefully(self, columns: Sequence[int], convert: Callable[[str, str], float]) -> Floats:
        values = np.empty((len(columns), len(self)))
        for index, row in enumerate(self._rows()):
            for place, column in enumerate(columns):
                cell = row[column] if column < len(row) else ""
                try:
                    values[place, index] = convert(cell, self._decimal)
                except ValueError:
                    raise UserError(
                        f"Line {self.line_number(index)}, column {column + 1}: {cell.strip()!r:.40}"
                        " is not a number. Correct or remove that line."
                    ) from None
        return values

    def _rows(self) -> Iterator[list[str]]:
        return map(self._split, self._lines)

    @cached_property
    def _spread(self) -> list[list[str]]:
        """Some rows from all over the table."""
        return [self._split(line) for line in self._lines[:: len(self) // _SAMPLE_LINES + 1]]

    def _split(self, line: str) -> list[str]:
        return [cell.strip(_PADDING) for cell in self._cells(line)]

    def _cells(self, line: str) -> list[str]:
        if '"' in line:
            return next(csv.reader([line], delimiter=self._delimiter, skipinitialspace=True))
        return line.split(None if self._delimiter == " " else self._delimiter)

    def _choose_delimiter(self) -> None:
        lines = [re.sub(r'"[^"]*"', "", line) for line in later_half(self._lines[:_SAMPLE_LINES])]
        found = (mark for mark in "\t;|," if 2 * sum(mark in line for line in lines) >= len(lines))
        self._delimiter = next(found, " ")
        # In some countries, old versions of the OpenBCI GUI wrote "0, 12,34, 56,78".
        if self._delimiter == "," and re.match(r"\d+(, -?\d+,\d+){4}", lines[0]):
            self._all_lines = [line.replace(", ", ";") for line in self._all_lines]
            self._lines = [line.replace(", ", ";") for line in self._lines]
            self._delimiter = ";"

    def _find_start(self) -> None:
        rows = [self._split(line) for line in self._lines[:_SAMPLE_LINES]]
        if max(map(len, rows)) > _MAX_COLUMNS:
            raise UserError(
                f"It has {max(map(len, rows))} columns; the limit is {_MAX_COLUMNS}. "
                "Save it with one row for each sample and one column for each channel."
            )
        self.header, start = find_header(rows)
        if start and is_spoiled_sample(rows[start - 1]):
            self.header = [] if self.header == rows[start - 1][: len(self.header)] else self.header
            self.notes.append(
                f"Line {self.line_number(start - 1)} looks like a sample with a spoiled cell, "
                "and was left out."
            )
        self.preamble = "\n".join(self._all_lines[: self.line_number(start) - 1])
        width = max(filled(row) for row in rows[start:][:-1] or rows)
        if not self.header or any(map(_LISTED_NAMES.search, self.header)):
            self.header = self._listed_names(width) or self.header
        self.width = len(self.header) or width
        titles = set(self._lines[:start])  # they come again where files were joined
        self._lines = [line for line in self._lines[start:] if line not in titles]

    def _listed_names(self, width: int) -> list[str]:
        """Emotiv's programs name the columns in the title, as `labels:COUNTER AF3 F7`."""
        match = _LISTED_NAMES.search(self.preamble)
        names = match[1].split() if match else []
        if not any(map(is_electrode_name, names)) or all(map(is_number, names)):
            return []  # a title may list the classes instead
        if len(names) != width:
            self.notes.append(
                f"Its title names {len(names)} columns, but it has {width}. "
                "The names were given out from the left; check them."
            )
        return (names + [""] * width)[:width]

    def _ends_cut(self) -> bool:
        """Whether a last line with no line end stops earlier than those before it."""
        *before, last = [self._split(line) for line in self._lines[-_SAMPLE_LINES:]]
        if not before:
            return False
        if len(last) < min(map(len, before)) or self._lines[-1].count('"') % 2:
            return True
        cell, above = last[-1], [row[len(last) - 1] for row in before if len(row) >= len(last)]
        if cell in above:
            return False
        if not is_number(cell):
            return any(other.startswith(cell) for other in above) or all(map(is_number, above))
        return any(
            len(above) > 20 and all(mark in other for other in above) and mark not in cell
            for mark in ".,e"
        )

    def _check_widths(self) -> None:
        """With no header, a column that is empty at first may yet be in use."""
        most = len(self.header) or max(self.width, mode(map(len, self._spread)))
        for index, line in enumerate(self._lines):
            if line.count('"') % 2:
                raise UserError(
                    f"Line {self.line_number(index)} has an unclosed quote, or a cell with a line "
                    "break in it. Correct that line."
                )
            if line.count(self._delimiter) >= self.width:
                self.width = max(self.width, filled(self.row(index)))
            if self.width > most:
                raise UserError(
                    f"Line {self.line_number(index)} has {self.width} values, but "
                    f"the table has {most} columns. Correct that line; if commas are both "
                    "the separator and the decimal mark, save the file with semicolons."
                )

    def _find_decimal_mark(self) -> str:
        mark = decimal_mark(cell for row in self._spread for cell in row)
        if mark is None and self._delimiter != ";":
            raise UserError(
                "A comma in its numbers, as in 1,234, could mark decimals or thousands. "
                "Save it with decimal points and no thousands separator."
            )
        return mark or ","


def _holds_data(line: str) -> bool:
    text = line.lstrip(_FILLER)
    return text[:1] not in ("", "%", "#") or _SPREADSHEET_ERROR.match(text) is not None
