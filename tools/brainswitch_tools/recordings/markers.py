"""Columns and channels that hold a marker for every row, and the choice among them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Self
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from brainswitch.errors import UserError
from brainswitch.signal.stream import Floats
from brainswitch_tools.recordings.numbers import is_blank, is_number
from brainswitch_tools.recordings.options import ReadingOptions

_NO_MARKER = ("", "0")
_OFF_WHOLE = 0.11
_MOST_CHANGES = 0.15
_LEAST_ROWS = 200
"""In fewer, real markers can change as often as noise does."""
_LEAST_JUMP = 10
"""How many times its usual step of noise an input moves when a trigger comes."""
_PLACEHOLDER = re.compile(r"[-?_.*/\u2013\u2014]*")
_PLACEHOLDER_WORDS = ("none", "nil", "unknown", "undefined", "missing")


class Evidence(Enum):
    NAMED = auto()
    """Its name or its place in a known layout says that it holds markers."""
    GUESSED = auto()
    """It only behaves like labels."""
    PIN = auto()
    """It is an auxiliary input that switches. Several can be in use together."""
    IDLE = auto()
    """It is an input that carries only noise, whatever it is called."""


@dataclass
class Markers:
    source: str
    codes: NDArray[np.int64]
    """For every row, an index into `labels`."""
    labels: list[str]
    evidence: Evidence = Evidence.NAMED

    @classmethod
    def of_texts(
        cls, source: str, cells: Iterable[str], evidence: Evidence = Evidence.NAMED
    ) -> Self:
        seen: dict[str, int] = {}
        codes = np.fromiter((seen.setdefault(cell, len(seen)) for cell in cells), np.int64)
        return cls(source, codes, list(map(plain_label, seen)), evidence)

    @classmethod
    def of_numbers(cls, source: str, values: Floats, evidence: Evidence = Evidence.NAMED) -> Self:
        levels, codes = np.unique(np.nan_to_num(values), return_inverse=True)
        whole = np.round(levels)
        # A format that stores scaled integers leaves whole codes slightly off.
        if np.abs(levels - whole).max(initial=0) < _OFF_WHOLE and np.all(np.diff(whole)):
            levels = whole
        labels = [plain_label(repr(level + 0.0)) for level in levels.tolist()]
        return cls(source, codes, labels, evidence)

    @classmethod
    def of_input(cls, source: str, values: Floats, evidence: Evidence = Evidence.NAMED) -> Self:
        """From a trigger input, which holds whole codes or else a voltage that switches."""
        values = np.nan_to_num(values)
        codes = cls.of_numbers(source, values.round(), evidence)
        is_whole = np.abs(values - values.round()).max() < _OFF_WHOLE
        if is_whole and 0 < codes.changes() < _MOST_CHANGES * len(values):
            return codes
        is_high = two_levels(values)
        if is_high is None:
            is_idle = _is_restless(codes) or not (is_whole or _jumps(values))
            return replace(codes, evidence=Evidence.IDLE) if is_idle else codes
        rests_high = is_high[0] and is_high.mean() > 0.5
        levels = cls(source, (is_high != rests_high).astype(np.int64), ["", source], evidence)
        is_noise = levels.changes() > _MOST_CHANGES * len(values)
        return codes if is_noise or levels.changes() == codes.changes() else levels

    def copy_back(self, originals: NDArray[np.int64]) -> None:
        """A marker on a repeated row belongs to the row that it repeats."""
        is_marked = np.isin(self.labels, _NO_MARKER, invert=True)[self.codes]
        copies = np.flatnonzero(is_marked & ~is_marked[originals])
        self.codes[originals[copies]] = self.codes[copies]

    def changes(self) -> int:
        return int(np.count_nonzero(np.diff(self.codes)))


def two_levels(values: Floats) -> NDArray[np.bool_] | None:
    """Where it is high, if it keeps to two levels, noise aside, as a light sensor does."""
    low, span = values.min(), np.ptp(values)
    is_high = values > low + span / 2
    between = np.count_nonzero(np.abs(values - low - span / 2) < span / 4)
    rarer = min(np.count_nonzero(is_high), np.count_nonzero(~is_high))
    return is_high if between < rarer / 10 else None


def unmarked(options: ReadingOptions) -> tuple[str, ...]:
    """0 is no marker, unless it is given a name."""
    return ("",) if "0" in map(plain_label, options.markers) else _NO_MARKER


def choose_markers(
    found: list[Markers], options: ReadingOptions, notes: list[str], *, pins: bool, guesses: bool
) -> list[Markers]:
    """The one asked for, or else the best that is in use. The rest are named."""
    if options.label_column is not None:
        asked = [each for each in found if each.source.lower() == options.label_column.lower()]
        if not asked:
            raise UserError(
                f"It has no labels in a column named {options.label_column}. These could hold "
                f"labels: {', '.join(each.source for each in found) or 'none':.200}."
            )
        return asked[:1]
    blanks = set(unmarked(options))
    used = [each for each in found if each.evidence is Evidence.IDLE or set(each.labels) - blanks]
    steady = [each for each in used if not _is_signal(each) and not _is_placeholder(each, blanks)]
    named, guessed, switching = (
        [each for each in steady if each.evidence is evidence]
        for evidence in (Evidence.NAMED, Evidence.GUESSED, Evidence.PIN)
    )
    # Beside the file's own labels, an input that stays at one level is unused.
    named = [each for each in named if guesses or each.changes()]
    guessed = [each for each in guessed if each.changes()] or guessed
    chosen = named[:1] or (guessed if guesses and len(guessed) == 1 else [])
    chosen = chosen or (switching if pins else [])
    if chosen and (len(used) > len(chosen) or not named):
        notes.append(f"Read as labels: {', '.join(each.source for each in chosen)}.")
    if others := [each.source for each in used if not any(each is one for one in chosen)]:
        notes.append(
            f"Not read as labels: {', '.join(others):.200}. --label-column can choose one."
        )
    return chosen


def plain_label(label: str) -> str:
    """`1.000000` as `1`."""
    text = (
        ""
        if is_blank(label) and label.lower() != "none"
        else " ".join(normalize("NFKC", label).split())
    )
    whole = re.fullmatch(r"(-?\d+)[.,]0*(e\+?0+)?", text, re.IGNORECASE)
    return whole[1] if whole else text


def _is_signal(markers: Markers) -> bool:
    if is_number(markers.labels[-1]) and _is_restless(markers):
        return True
    is_varied = len(markers.labels) > 20 and markers.changes() > len(markers.codes) / 2
    is_named_text = markers.evidence is Evidence.NAMED and not is_number(markers.labels[-1])
    return is_varied and not is_named_text


def _is_restless(markers: Markers) -> bool:
    rows = len(markers.codes)
    # A pulse from 0 makes two changes, and a speller's flashes come ten or more a second.
    most = _MOST_CHANGES * (2 if "0" in markers.labels else 1)
    return rows >= _LEAST_ROWS and markers.changes() > most * rows


def _jumps(values: Floats) -> bool:
    steps = np.abs(np.diff(values))
    return bool(len(steps) and steps.max() > _LEAST_JUMP * steps.mean())


def _is_placeholder(markers: Markers, blanks: set[str]) -> bool:
    """Whether it holds only what a program writes for "no value". One real label is enough."""
    words = () if markers.evidence is Evidence.NAMED else _PLACEHOLDER_WORDS
    labels = set(markers.labels) - blanks
    return all(_PLACEHOLDER.fullmatch(label) or label.lower() in words for label in labels)
