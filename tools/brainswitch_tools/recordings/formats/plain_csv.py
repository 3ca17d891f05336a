"""A table with a column for each channel, and perhaps columns of times and labels."""

import re

import numpy as np

from brainswitch.errors import UserError
from brainswitch.stream import Floats
from brainswitch_tools.recordings.contents import Contents, is_eeg_name, is_marker_name
from brainswitch_tools.recordings.layout import name_and_unit, seconds_per
from brainswitch_tools.recordings.limits import check_size
from brainswitch_tools.recordings.options import ReadingOptions
from brainswitch_tools.recordings.table import Table
from brainswitch_tools.recordings.timing import lost_by_times
from brainswitch_tools.recordings.units import MICROVOLTS_PER, unit_named

_TIME = re.compile(r"t|secs?|seconds|ms|(\w+[ _])?(date)?time[ _]?(stamp)?s?(\W.*)?", re.IGNORECASE)
_COUNT = re.compile(
    r"|-|n|#|unnamed.*|(sample|index|counter|packet|row|epoch|trial|run|session|subject|id)s?"
    r"([\W_].*)?",
    re.IGNORECASE,
)
_UNIX_MILLISECONDS = 1e11
_NAME_THE_COLUMNS = (
    "It has no row of names; --channel-names can name every column, as in time,C3,C4,label."
)


def read_csv(table: Table, options: ReadingOptions) -> Contents:
    titles = [name_and_unit(title) for title in table.header or _given_header(table, options)]
    if not titles:
        return _unnamed(table)
    names = [name for name, _ in titles]
    times = [i for i, name in enumerate(names) if _TIME.fullmatch(name)]
    markers = [i for i, name in enumerate(names) if is_marker_name(name)]
    others = [i for i, name in enumerate(names) if i not in times and not _COUNT.fullmatch(name)]
    unknown = [i for i in others if is_eeg_name(names[i])]
    # Whatever it is called, a column of classes taken for a channel would give the answer away.
    labels = [i for i in unknown if not table.is_numeric(i) or table.is_stepwise(i)]
    eeg = [i for i in unknown if i not in labels]
    markers = markers or (labels if len(labels) == 1 else [])
    if not eeg:
        raise UserError(
            f"None of its columns ({', '.join(names):.200}) holds EEG. If it lists events, give "
            "the recording's name, and this file after --events."
        )
    check_size("It", len(eeg), len(table))
    contents = _signals(table, eeg, titles)
    contents.has_given_names = not table.header
    contents.note_left_out([names[i] for i in others if i not in eeg and i not in markers[:1]])
    if markers:
        contents.markers = np.array(table.texts(markers[0]), dtype="U100")
        if markers[0] in labels:
            contents.notes.append(f"Its column {names[markers[0]]} was read as labels.")
    if times:
        contents.clock_s = _clock_s(table, times[0], " ".join(titles[times[0]]))
    contents.find_rate()
    if contents.rate_hz and contents.clock_s is not None:
        contents.open_gaps(lost_by_times(contents.clock_s, contents.rate_hz))
    return contents


def _unnamed(table: Table) -> Contents:
    check_size("It", table.width, len(table))
    try:
        values = table.numbers(range(table.width))
    except UserError as error:
        raise UserError(f"{error} {_NAME_THE_COLUMNS}") from error
    if len(table) > 2 and (np.diff(values[0]) > 0).all():
        raise UserError(f"Its first column only rises, so it is not EEG. {_NAME_THE_COLUMNS}")
    contents = Contents(values, table.stated_rate_hz(), None)
    contents.notes.append("It has no row of names, so every column was read as EEG.")
    return contents


def _given_header(table: Table, options: ReadingOptions) -> tuple[str, ...]:
    """With no row of names, --channel-names can name every column, `time` and `label` included."""
    return options.channel_names if len(options.channel_names) == table.width else ()


def _signals(table: Table, columns: list[int], titles: list[tuple[str, str]]) -> Contents:
    values = table.numbers(columns)
    units = [unit_named(titles[i][1]) for i in columns]
    unit = units[0] if len(set(units)) == 1 else None
    if unit is None and all(each in MICROVOLTS_PER for each in units):
        values *= np.array([[MICROVOLTS_PER[str(each)]] for each in units])
        unit = "uV"
    return Contents(values, table.stated_rate_hz(), unit, [titles[i][0] for i in columns])


def _clock_s(table: Table, column: int, title: str) -> Floats | None:
    """None if the column cannot give seconds, as when it only counts rows."""
    if not table.is_numeric(column):
        return None
    times = table.seconds(column)
    known = np.flatnonzero(np.isfinite(times))
    times = np.interp(np.arange(len(times)), known, times[known])
    stated = seconds_per(title.split()[-1])
    if stated is not None:
        return times * stated
    step = (times[-1] - times[0]) / max(len(times) - 1, 1)
    if times[0] > _UNIX_MILLISECONDS or step > 1.5:  # no EEG has seconds between samples
        return times / 1000
    return times if step < 0.5 else None
