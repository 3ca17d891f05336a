"""Text files of the OpenBCI GUI and of BrainFlow, also after columns were added or dropped.

A row is a counter and the EEG, and then either BrainFlow's other columns (with the time of day
added, from version 5 of the GUI) or, in earlier versions, aux values, time of day and Unix time.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from brainswitch.errors import UserError
from brainswitch.signal.stream import Floats
from brainswitch_tools.recordings.channels import Behaviour, behaviour_of
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.formats.triggers import from_aux_bytes, from_aux_values
from brainswitch_tools.recordings.limits import check_size
from brainswitch_tools.recordings.markers import Evidence, Markers
from brainswitch_tools.recordings.names import is_electrode_name, is_marker_name
from brainswitch_tools.recordings.numbers import is_number
from brainswitch_tools.recordings.table import Table
from brainswitch_tools.recordings.timing.counters import read_counter
from brainswitch_tools.recordings.timing.stamps import unix_scale

# EEG channels, by how far the time stamp lies from the counter: Cyton, Daisy, Ganglion, its WiFi.
_BRAINFLOW_CHANNELS = {22: 8, 30: 16, 13: 4, 23: 4}
_MOST_ADDED_IN_FRONT = 3
_STOP_BYTES = range(0xC0, 0xC7)
_AUX_COLUMNS = (1, 2, 3, 5)
_GUI_NAME = re.compile(
    r"sample index|(exg|accel|digital|analog) channel.*|(other|not used|timestamp).*", re.IGNORECASE
)
_PIN_NAME = re.compile(r"digital channel.*", re.IGNORECASE)


@dataclass
class _Layout:
    counter: int | None
    eeg: list[int]
    unix_time: int | None = None
    time_of_day: int | None = None
    marker: int | None = None
    aux_values: list[int] = field(default_factory=list)
    aux_bytes: list[int] = field(default_factory=list)
    """The stop byte, and the six before it."""
    own: range = range(0)
    """The columns that the program wrote; any other was added."""


def read_openbci(table: Table) -> Contents | None:
    """None if it is no such file."""
    layout = _find_layout(table)
    if layout is None:
        return None
    check_size("It", len(layout.eeg), len(table))
    numbers = table.numbers(layout.eeg + ([] if layout.counter is None else [layout.counter]))
    contents = Contents(numbers[: len(layout.eeg)], table.stated_rate_hz(), "uV")
    contents.are_electrodes = contents.is_from_openbci = True
    contents.counter = None if layout.counter is None else numbers[-1]
    if not _is_gui(table):
        contents.notes.append(
            f"By its layout, it comes from an OpenBCI board, with EEG in columns "
            f"{layout.eeg[0] + 1} to {layout.eeg[-1] + 1}."
        )
    _read_clock(table, layout, contents)
    _read_added(table, layout, contents)
    if layout.marker is not None:
        name = _name(table, layout.marker, "Marker")
        contents.markers.append(Markers.of_texts(name, table.texts(layout.marker)))
    _read_aux(table, layout, contents)
    if set(table.row(0)) == {"0"}:  # one version has zeros where the names should be
        contents.keep_rows(slice(1, None))
    if _is_converted_sd(table):  # the card's stamps and totals become rows of one number
        contents.keep_rows(np.flatnonzero(np.isfinite(contents.values).any(axis=0)))
    return contents


def _is_gui(table: Table) -> bool:
    is_named = any(name.lower().startswith("exg channel") for name in table.header)
    return is_named or "%openbci" in table.preamble.lower() or _is_converted_sd(table)


def _is_converted_sd(table: Table) -> bool:
    return "%obci data log" in table.preamble.lower()


def _find_layout(table: Table) -> _Layout | None:
    names = [name.lower() for name in table.header]
    exg = [i for i, name in enumerate(names) if name.startswith("exg channel")]
    is_gui = _is_gui(table)
    is_unnamed = 2 * sum(name[:1].isalpha() for name in names) <= len(names)
    columns = range(table.width)
    of_day = next((i for i in columns if _holds_times_of_day(table, i)), None)
    unix = next((i for i in columns if _holds_unix_times(table, i)), None)
    if not is_gui and not is_unnamed:
        return None if unix is None else _renamed_layout(table, unix, of_day)
    if "timestamp" in names and unix is None and of_day != names.index("timestamp"):
        unix = names.index("timestamp")
    stated = re.search(r"number of channels\W+(\d{1,18})", table.preamble, re.IGNORECASE)
    channels = len(exg) or (int(stated[1]) if stated else None)
    if channels is None and _is_converted_sd(table):  # only a Cyton has a card
        channels = 16 if table.width > 12 else 8
    if unix is not None and (of_day is None or of_day > unix):
        layout = _brainflow_layout(table, unix, of_day, channels)
        if layout is not None and exg in ([], layout.eeg):
            return layout
    if exg:
        counter = names.index("sample index") if "sample index" in names else None
        marker = names.index("marker channel") if "marker channel" in names else None
        return _Layout(counter, exg, unix, of_day, marker)
    return _early_gui_layout(table, unix, of_day, channels, is_gui=is_gui)


def _renamed_layout(table: Table, unix: int, of_day: int | None) -> _Layout | None:
    """Under names of someone's own, such as R's V1 and V2, the Cyton's stop byte tells."""
    layout = _brainflow_layout(table, unix, of_day, None)
    if layout is None or not layout.aux_bytes:
        return None
    stop_bytes = table.some_numbers(layout.aux_bytes[0])
    return layout if len(stop_bytes) and np.isin(stop_bytes, _STOP_BYTES).all() else None


def _brainflow_layout(
    table: Table, unix: int, of_day: int | None, channels: int | None
) -> _Layout | None:
    for distance, count in _BRAINFLOW_CHANNELS.items():
        first = unix - distance
        if not 0 <= first <= _MOST_ADDED_IN_FRONT or channels not in (None, count):
            continue
        if not _holds_bytes(table, first):
            continue
        after = unix + 1
        name = _name(table, after, "Marker").lower()
        has_marker = after < table.width and after != of_day
        has_marker &= name.startswith(("marker", "other")) or not name[0].isalpha()
        layout = _Layout(first, list(range(first + 1, first + 1 + count)), unix, of_day)
        layout.marker, layout.own = after if has_marker else None, range(first, after)
        if count > 4:
            layout.aux_bytes = list(range(unix - 10, unix - 3))
        return layout
    return None


def _early_gui_layout(
    table: Table, unix: int | None, of_day: int | None, channels: int | None, *, is_gui: bool
) -> _Layout | None:
    front = range(min(_MOST_ADDED_IN_FRONT + 1, table.width))
    counters = [i for i in front if _counts(table, i)]
    first = counters[-1] if counters else 0
    ends = [each for each in (of_day, unix) if each is not None and each > first]
    row = table.row(0)
    end = min(ends, default=first + sum(map(is_number, row[first:])))
    count = next((n for n in (16, 8) if n < end - first), 4) if channels is None else channels
    check_size("It", count, len(table))
    start_of_aux = first + 1 + count
    if not is_gui and not (counters and end == of_day and end - start_of_aux in _AUX_COLUMNS):
        return None
    if start_of_aux > min([*ends, table.width]):
        raise UserError(
            f"It should have {count} channels, but its rows hold only {table.width} values. "
            "Use the file as the OpenBCI GUI saved it."
        )
    aux = range(start_of_aux, end if ends else min(end, start_of_aux + 3))
    aux_values = [i for i in aux if not is_marker_name(_name(table, i, ""))]
    layout = _Layout(first, list(range(first + 1, start_of_aux)), unix, of_day)
    layout.aux_values = aux_values if len(aux) <= max(_AUX_COLUMNS) else []
    layout.own = range(first, max(aux_values, default=start_of_aux - 1) + 1)
    return layout


def _holds_times_of_day(table: Table, column: int) -> bool:
    cells = table.some(column)
    return 2 * sum(":" in cell and is_number(cell) for cell in cells) > len(cells)


def _holds_unix_times(table: Table, column: int) -> bool:
    numbers = table.some_numbers(column)
    is_unix = len(numbers) and unix_scale(np.median(numbers)) is not None
    return bool(is_unix) and not _holds_times_of_day(table, column)


def _holds_bytes(table: Table, column: int) -> bool:
    numbers = table.some_numbers(column)
    return len(numbers) > 0 and bool(np.isin(numbers, range(256)).all())


def _counts(table: Table, column: int) -> bool:
    rows = (table.row(i) for i in range(min(len(table), 200)))
    cells = [row[column].partition(".")[0] for row in rows if len(row) > column]
    is_whole = all(cell.isdecimal() and len(cell) < 10 for cell in cells)
    return is_whole and read_counter(np.array(cells, float)) is not None


def _name(table: Table, column: int, otherwise: str) -> str:
    return (table.header[column] if column < len(table.header) else "") or otherwise


def _read_clock(table: Table, layout: _Layout, contents: Contents) -> None:
    """From Unix time, unless a spreadsheet rounded it more than it did the time of day."""
    unix, of_day = layout.unix_time, layout.time_of_day
    if unix is not None and of_day is not None:
        unix = unix if 2 * len(set(table.some(unix))) > len(set(table.some(of_day))) else None
    column = of_day if unix is None else unix
    if column is None or not table.is_numeric(column):
        return
    try:
        stamps = table.seconds(column)
    except UserError as error:
        contents.notes.append(f"Its time stamps were not used. {error}")
        return
    scale = unix_scale(np.nanmedian(stamps)) or 1.0
    contents.clock_s = stamps * scale
    if unix is not None and of_day is not None:
        local_s, unix_s = table.some_numbers(of_day), table.some_numbers(unix) * scale
        if len(local_s) == len(unix_s):
            contents.wall_clock_offset_s = float(np.round(np.median(local_s - unix_s)))


def _read_added(table: Table, layout: _Layout, contents: Contents) -> None:
    """Columns that someone added are never EEG, but may be labels."""
    known = {*layout.own, *layout.eeg, layout.counter, layout.marker}
    known |= {layout.unix_time, layout.time_of_day}
    left_out = []
    for column in (i for i in range(table.width) if i not in known):
        name = _name(table, column, f"column {column + 1}")
        name = f"column {column + 1}" if name.isdigit() else name
        if _PIN_NAME.fullmatch(name) and set(table.some_numbers(column)) <= {0, 1}:
            levels = Markers.of_texts(name, table.texts(column), Evidence.PIN)
            levels.labels = [name if label == "1" else "" for label in levels.labels]
            contents.markers += [levels] if levels.changes() else []
        elif _GUI_NAME.fullmatch(name):
            continue
        elif is_marker_name(name):
            contents.markers.append(Markers.of_texts(name, table.texts(column)))
        elif not table.is_numeric(column) or _holds_codes(table.numbers([column])[0]):
            contents.markers.append(Markers.of_texts(name, table.texts(column), Evidence.GUESSED))
        else:
            left_out.append(name)
    contents.note_left_out(left_out)
    names = [_name(table, column, "") for column in layout.eeg]
    if all(is_electrode_name(name) and not name[0].isdigit() for name in names):
        contents.channels = [] if names[0].lower().startswith("exg") else names


def _holds_codes(column: Floats) -> bool:
    return behaviour_of(column) in (Behaviour.CODES, Behaviour.FLAT)


def _read_aux(table: Table, layout: _Layout, contents: Contents) -> None:
    columns = layout.aux_bytes or layout.aux_values
    if not columns:
        return
    try:
        aux = np.nan_to_num(table.numbers(columns), copy=False)
    except UserError as error:
        contents.notes.append(f"Its aux columns were not read. {error}")
        return
    if layout.aux_bytes:
        contents.markers += from_aux_bytes(aux[0], aux[1:], contents.notes)
    else:
        contents.markers += from_aux_values(aux, contents.notes)
