"""A table with a column for each channel, and perhaps columns of times and labels.

This also covers what OpenViBE, Mind Monitor, muse-lsl, emokit, and Emotiv's and Unicorn's
programs save.
"""

import re
from contextlib import suppress

import numpy as np

from brainswitch.errors import UserError
from brainswitch.signal.stream import Floats
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.formats.event_columns import read_event_columns
from brainswitch_tools.recordings.layout import name_and_unit, seconds_per
from brainswitch_tools.recordings.limits import check_size
from brainswitch_tools.recordings.markers import Evidence, Markers
from brainswitch_tools.recordings.names import (
    hints_at_markers,
    is_eeg_name,
    is_electrode_name,
    is_marker_name,
    raw_electrode,
)
from brainswitch_tools.recordings.options import ReadingOptions
from brainswitch_tools.recordings.table import Table
from brainswitch_tools.recordings.timing.counters import read_counter
from brainswitch_tools.recordings.timing.stamps import unix_scale
from brainswitch_tools.recordings.timing.unnamed import typical_step
from brainswitch_tools.recordings.units import MICROVOLTS_PER, unit_named

_TIME = re.compile(
    r"t|secs?|seconds|ms|(?!delta)(\w+[ _])?(date)?time[ _]?(stamp)?s?(\W.*)?", re.IGNORECASE
)
_COUNT = re.compile(
    r"|-|n|#|unnamed.*|(sample|index|counter|packet|row|epoch|trial|run|session|subject|id)s?"
    r"([\W_].*)?",
    re.IGNORECASE,
)
_COUNTER = re.compile(
    r"(eeg\.)?(sample|counter|packet|package)([ _]?(index|counter|num|number|id))?", re.IGNORECASE
)
_RATE = re.compile(r"sampl(e|ing)[ _]?(rate|frequency)|srate|sfreq", re.IGNORECASE)
_OPENVIBE_TIME = re.compile(r"time:(\d+(?:\.\d+)?)hz", re.IGNORECASE)
_MOST_USUAL_CHANNELS = 64
_UNICORN_RATE_HZ = 250.0
_UNICORN_COLUMNS = (
    *(f"EEG {number}" for number in range(1, 9)),
    *(f"{sensor} {axis}" for sensor in ("Accelerometer", "Gyroscope") for axis in "XYZ"),
    "Battery Level",
    "Counter",
    "Validation Indicator",
)
_NAME_THE_COLUMNS = (
    "It has no row of names; --channel-names can name every column, as in time,C3,C4,label."
)


def read_csv(table: Table, options: ReadingOptions) -> Contents:
    given = _given_header(table, options)
    titles = [name_and_unit(title) for title in table.header or given or _unicorn_header(table)]
    if not titles:
        return _unnamed(table)
    names = [name for name, _ in titles]
    if names[0].lower().startswith("time:") and "End Time" in names:
        raise UserError(
            "It holds OpenViBE's features or spectra. Connect the CSV writer to the signal itself."
        )
    times = [i for i, name in enumerate(names) if _TIME.fullmatch(name)]
    others = [i for i, name in enumerate(names) if i not in times and not _is_bookkeeping(name)]
    raw = [i for i in others if raw_electrode(names[i])]
    eeg = raw or [i for i in others if _may_be_eeg(table, i, names[i])]
    if not eeg:
        raise UserError(
            f"None of its columns ({', '.join(names):.200}) holds EEG. If it lists events, give "
            "the recording's name, and this file after --events."
        )
    check_size("It", len(eeg), len(table))
    contents = _signals(table, eeg, titles)
    contents.has_given_names = not table.header and bool(given)
    if raw:
        contents.channels = [str(raw_electrode(names[i])) for i in raw]
        contents.unit, contents.are_electrodes = contents.unit or "uV", True
    _read_timing(table, titles, times, contents)
    if _is_unicorn(names):
        contents.notes.append("By its columns, it comes from a Unicorn, which gives uV at 250 Hz.")
        contents.unit, contents.rate_hz = (
            contents.unit or "uV",
            contents.rate_hz or _UNICORN_RATE_HZ,
        )
    others = [i for i in others if i not in eeg]
    markers = _read_markers(table, names, others, contents, options)
    events = read_event_columns(table, names, contents)
    contents.markers = [each for i, each in markers.items() if i not in events]
    contents.note_left_out([names[i] for i in others if i not in markers and i not in events])
    return contents


def _is_unicorn(names: list[str]) -> bool:
    """Its recorder lets any of the columns after the EEG be turned off."""
    own, found = (
        [re.sub(r"[\W_]", "", name).lower() for name in each] for each in (_UNICORN_COLUMNS, names)
    )
    has_its_eeg = set(own[:8]) <= set(found) and "eeg9" not in found
    return own[-1] in found or (has_its_eeg and len(set(own[8:]) & set(found)) > 1)


def _unicorn_header(table: Table) -> tuple[str, ...]:
    """With no row of names, its last three columns tell: a percentage, a counter and a flag."""
    if table.width != len(_UNICORN_COLUMNS):
        return ()
    battery, flags = table.some_numbers(14), table.some_numbers(16)
    if 1 not in flags or not set(flags) <= {0, 1} or np.any(abs(battery - 50) > 50):
        return ()
    return _UNICORN_COLUMNS if read_counter(table.numbers([15])[0]) else ()


def _is_bookkeeping(name: str) -> bool:
    return any(each.fullmatch(name) for each in (_COUNT, _COUNTER, _RATE))


def _may_be_eeg(table: Table, column: int, name: str) -> bool:
    if not is_eeg_name(name) or not table.is_numeric(column):
        return False
    # One value throughout is a setting or a fact about the wearer, unless it is an electrode's.
    is_constant = len(set(table.some(column))) == 1 and len(set(table.texts(column))) == 1
    return is_electrode_name(name) or not is_constant or len(table) == 1


def _read_markers(
    table: Table, names: list[str], columns: list[int], contents: Contents, options: ReadingOptions
) -> dict[int, Markers]:
    asked = (options.label_column or "").lower()
    found = {}
    for column, name in enumerate(names):
        is_named = is_marker_name(name) or name == "MarkerValueInt"  # Emotiv's
        may_be = hints_at_markers(name) or not table.is_numeric(column)
        may_be &= not contents.are_electrodes and (is_eeg_name(name) or hints_at_markers(name))
        if (asked and name.lower() == asked) or (column in columns and (is_named or may_be)):
            evidence = Evidence.NAMED if is_named else Evidence.GUESSED
            found[column] = Markers.of_texts(name, table.texts(column), evidence)
    return found


def _read_timing(
    table: Table, titles: list[tuple[str, str]], times: list[int], contents: Contents
) -> None:
    for column, (name, _) in enumerate(titles):
        if stated := _OPENVIBE_TIME.fullmatch(name):
            contents.rate_hz = float(stated[1])
        elif _RATE.fullmatch(name) and len(rates := set(table.some_numbers(column))) == 1:
            contents.rate_hz = float(rates.pop())
        elif _COUNTER.fullmatch(name) and contents.counter is None and table.is_numeric(column):
            contents.counter = table.numbers([column])[0]
    clocks = (_clock_s(table, column, " ".join(titles[column])) for column in times)
    contents.clock_s = _split_clock_s(table, titles, times)
    if contents.clock_s is None:
        contents.clock_s = next((each for each in clocks if each is not None), None)
    if contents.clock_s is None:
        for column, (name, _) in enumerate(titles):
            if (column in times or _COUNT.fullmatch(name)) and table.is_numeric(column):
                with suppress(UserError):  # a spoiled cell matters only in a column that is used
                    contents.rising[name or str(column + 1)] = table.numbers([column])[0]


def _split_clock_s(table: Table, titles: list[tuple[str, str]], times: list[int]) -> Floats | None:
    """Emotiv's programs put whole seconds in one column, and the milliseconds in the next."""
    for column in times:
        name, unit = titles[column]
        if unit == "s" and titles[column + 1 : column + 2] == [(name, "ms")]:
            seconds, ms = table.numbers([column, column + 1])
            if not np.any(seconds % 1 > 0) and not np.any(ms > 1000):
                return np.asarray(seconds + ms / 1000)
    return None


def _unnamed(table: Table) -> Contents:
    if table.width > max(len(table), _MOST_USUAL_CHANNELS):
        raise UserError(
            f"It has {len(table)} rows of {table.width} values, as if each row were a channel. "
            "Save it with one row for each sample and one column for each channel."
        )
    check_size("It", table.width, len(table))
    try:
        values = table.numbers(range(table.width))
    except UserError as error:
        raise UserError(f"{error} {_NAME_THE_COLUMNS}") from error
    has_unix_time = any(unix_scale(value) for value in values[:, -1])
    if len(table) > 2 and (np.diff(values[0]) > 0).all() and not has_unix_time:
        raise UserError(f"Its first column only rises, so it is not EEG. {_NAME_THE_COLUMNS}")
    contents = Contents(values, table.stated_rate_hz(), None)
    contents.notes.append("It has no row of names, so its columns were told apart by their values.")
    return contents


def _given_header(table: Table, options: ReadingOptions) -> tuple[str, ...]:
    """With no row of names, --channel-names can name every column, `time` and `label` included."""
    return options.channel_names if len(options.channel_names) == table.width else ()


def _signals(table: Table, columns: list[int], titles: list[tuple[str, str]]) -> Contents:
    values = table.numbers(columns)
    units = [unit_named(titles[i][1]) for i in columns]
    # A column of classes beside channels in mV has no unit, and must not hide theirs.
    stated = {
        unit
        for i, unit in zip(columns, units, strict=True)
        if unit or is_electrode_name(titles[i][0])
    }
    unit = next(iter(stated)) if len(stated) == 1 else None
    if len(stated) > 1 and all(each in MICROVOLTS_PER for each in stated):
        values *= np.array([[MICROVOLTS_PER.get(str(each), 1.0)] for each in units])
        unit = "uV"
    return Contents(values, table.stated_rate_hz(), unit, [titles[i][0] for i in columns])


def _clock_s(table: Table, column: int, title: str) -> Floats | None:
    """None if the column cannot give seconds, as when it only counts rows."""
    if not table.is_numeric(column):
        return None
    times = table.seconds(column)
    known = np.flatnonzero(np.isfinite(times))
    if len(known) < 2 or np.ptp(times[known]) == 0:
        return None
    is_clock_time = ":" in table.some(column)[0]
    stated = 1.0 if is_clock_time else seconds_per(title.split()[-1])
    scale = stated or unix_scale(np.median(times[known]))
    if scale is not None:
        return times * scale
    step = typical_step(times)
    if step > 1.5:  # no EEG has seconds between samples
        return times / (1e3 if step < 100 else 1e6)
    return times if step < 0.5 else None
