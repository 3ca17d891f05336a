"""Tables whose rows also list events, in OpenViBE's way or in Mind Monitor's."""

from contextlib import suppress
from itertools import takewhile, zip_longest

import numpy as np

from brainswitch.errors import UserError
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.numbers import is_blank, to_number
from brainswitch_tools.recordings.recording import Annotation
from brainswitch_tools.recordings.table import Table

_OPENVIBE = ("event id", "event date", "event duration")
_FARTHEST_FROM_ITS_ROW_S = 5
_SLOWEST_STEP_S = 0.1


def read_event_columns(table: Table, names: list[str], contents: Contents) -> list[int]:
    """Adds their events to `contents`, and returns the columns that held them."""
    names = [name.lower() for name in names]
    is_openvibe = names[0].startswith("time:") and _OPENVIBE[0] in names
    if is_openvibe or set(_OPENVIBE) <= set(names):
        columns = [names.index(name) for name in takewhile(names.__contains__, _OPENVIBE)]
        _read_openvibe(table, columns, contents)
        return columns
    if not {"raw_tp9", "raw tp9"} & set(names):
        return []
    clock_s = contents.clock_s
    if clock_s is not None and np.nanmedian(np.diff(clock_s)) > _SLOWEST_STEP_S:
        raise UserError(
            "Mind Monitor saved only a sample now and then, which is not enough to be EEG. "
            "Set its Recording Interval to Constant, and record again."
        )
    columns = [names.index("elements")] if "elements" in names else []
    for column in columns:
        _read_mind_monitor(table.texts(column), contents)
    return columns


def _read_openvibe(table: Table, columns: list[int], contents: Contents) -> None:
    """Events that share a row are joined by colons, and so are their times and lengths."""
    for row, cells in enumerate(zip(*map(table.texts, columns), strict=True)):
        if is_blank(cells[0]):
            continue
        codes, dates, lengths = (cell.split(":") for cell in (*cells, "", "")[:3])
        for code, date, length in zip_longest(codes, dates[: len(codes)], lengths, fillvalue=""):
            offset_s = 0.0 if contents.clock_s is None else _number(date) - contents.clock_s[row]
            offset_s = float(offset_s) if abs(offset_s) < _FARTHEST_FROM_ITS_ROW_S else 0.0
            duration_s = max(float(np.nan_to_num(_number(length))), 0.0)
            contents.on_rows.append((row, Annotation(offset_s, duration_s, code)))


def _number(cell: str) -> float:
    with suppress(ValueError):
        return to_number(cell.replace(",", "."))
    return np.nan


def _read_mind_monitor(elements: list[str], contents: Contents) -> None:
    """Each event has a row of its own, which is no sample. The headband's own are no labels."""
    is_sample = (np.isfinite(contents.values).sum(axis=0) > 0) | [not each for each in elements]
    next_rows = np.cumsum(is_sample) - is_sample
    contents.on_rows = [
        (int(row), Annotation(0.0, 0.0, text.removeprefix("/Marker/")))
        for row, text in zip(next_rows, elements, strict=True)
        if text and not text.startswith("/muse/")
    ]
    if own := sum(text.startswith("/muse/") for text in elements):
        contents.notes.append(f"The headband's own events, such as blinks, were left out: {own}.")
    contents.keep_rows(np.flatnonzero(is_sample))
