"""Text files of the OpenBCI GUI and of BrainFlow, and the hex files on a Cyton's SD card."""

import re

import numpy as np

from brainswitch.errors import UserError
from brainswitch.stream import CYTON_FULL_SCALE_MICROVOLTS, Floats
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.limits import check_size
from brainswitch_tools.recordings.numbers import is_number
from brainswitch_tools.recordings.options import GAINS, ReadingOptions
from brainswitch_tools.recordings.table import Table
from brainswitch_tools.recordings.timing import OPENING_BURST_S, lost_by_counter
from brainswitch_tools.recordings.units import USUAL_GAIN, microvolts_per_count

SD_ROW = re.compile(
    r"^([0-9A-F]{2})((?:,[0-9A-F]{6}){16}|(?:,[0-9A-F]{6}){8})(?:,[0-9A-F]{4}){0,3},?\r?$",
    re.MULTILINE | re.IGNORECASE,
)
_SD_RATE_HZ = 250.0

# By number of columns: EEG channels, and the column of arrival times. Markers follow it, if any.
_BRAINFLOW_LAYOUTS = {
    14: (4, 13), 15: (4, 13), 23: (8, 22), 24: (8, 22), 31: (16, 30), 32: (16, 30),
}  # fmt: skip
_MOST_OFFSET_MICROVOLTS = 500_000


def is_gui(table: Table) -> bool:
    return "%openbci" in table.preamble.lower() or "exg channel 0" in map(str.lower, table.header)


def read_gui(table: Table, options: ReadingOptions) -> Contents:
    channels = _gui_channels(table)
    columns = table.numbers(range(1 + channels))
    contents = Contents(columns[1:], table.stated_rate_hz(), "uV")
    # From version 5 on, a row is BrainFlow's with the time of day added.
    layout = _BRAINFLOW_LAYOUTS.get(table.width - 1)
    if layout is not None and layout[1] + 2 < table.width:
        contents.markers = np.array(table.texts(layout[1] + 1))
    counter = columns[0]
    if set(table.row(0)) == {"0"}:  # one version has zeros where the names should be
        contents.drop_opening(1)
        counter = counter[1:]
    _correct_gain(contents, options.gain)
    contents.open_gaps(lost_by_counter(counter))
    return contents


def _gui_channels(table: Table) -> int:
    stated = re.search(r"number of channels\W+(\d{1,18})", table.preamble, re.IGNORECASE)
    named = sum(name.lower().startswith("exg channel") for name in table.header)
    numbers = sum(is_number(cell) and ":" not in cell for cell in table.row(0))
    channels = int(stated[1]) if stated else named or next((n for n in (16, 8) if n < numbers), 4)
    check_size("It", channels, len(table))
    if channels >= table.width:
        raise UserError(
            f"It should have {channels} channels, but its rows hold only {table.width} values. "
            "Use the file as the OpenBCI GUI saved it."
        )
    return channels


def is_brainflow(table: Table) -> bool:
    if table.header or table.width not in _BRAINFLOW_LAYOUTS:
        return False
    row, time_column = table.row(0), _BRAINFLOW_LAYOUTS[table.width][1]
    return len(row) > time_column and re.match(r"\d{10}\b", row[time_column]) is not None


def read_brainflow(table: Table, options: ReadingOptions) -> Contents:
    channels, time_column = _BRAINFLOW_LAYOUTS[table.width]
    columns = table.numbers([*range(1 + channels), time_column])
    counter, arrivals_s = columns[0], columns[-1]
    contents = Contents(columns[1:-1], None, "uV", clock_s=arrivals_s)
    if time_column + 1 < table.width:
        contents.markers = np.array(table.texts(time_column + 1))
    lost = lost_by_counter(counter)
    # What a buffer still held from an earlier stream comes first, at once, and then breaks off.
    breaks = np.flatnonzero((lost > 0) & (arrivals_s[1:] < arrivals_s[0] + OPENING_BURST_S / 5))
    if len(breaks):
        stale = int(breaks[-1]) + 1
        contents.drop_opening(stale)
        contents.notes.append(f"Its first {stale} samples were stale, and were left out.")
        lost = lost[stale:]
    _correct_gain(contents, options.gain)
    contents.open_gaps(lost)
    contents.find_rate()
    return contents


def _correct_gain(contents: Contents, true_gain: int | None) -> None:
    """Packets do not carry the gain, so a program can scale them for the wrong one."""
    sizes = np.abs(np.nan_to_num(contents.values))
    if true_gain is None and sizes.max(initial=0) <= 1.001 * CYTON_FULL_SCALE_MICROVOLTS:
        return
    scaled_for = _gain_of_steps(contents.values)
    if true_gain is None and np.median(sizes) < _MOST_OFFSET_MICROVOLTS:
        contents.notes.append(
            f"It holds values that a Cyton cannot give at the usual gain of {USUAL_GAIN}. "
            "If they are too large, give the board's true gain with --gain."
        )
        return
    gain = true_gain or USUAL_GAIN
    if scaled_for != gain:
        contents.values *= scaled_for / gain
        contents.notes.append(
            f"Its values were scaled for a gain of {scaled_for}, which made them "
            f"{gain / scaled_for:.3g} times their size at the board's gain of {gain}. "
            "They were corrected. If the board had another gain, give --gain."
        )


def _gain_of_steps(microvolts: Floats) -> int:
    """The lowest gain of whose step every value is a multiple, to the two decimals written."""
    some = np.nan_to_num(microvolts[:, :500])
    for gain in GAINS:
        step = microvolts_per_count(gain)
        if some.any() and np.abs(some - step * np.round(some / step)).max() < 0.006:
            return gain
    return USUAL_GAIN


def read_sd_card(text: str, options: ReadingOptions) -> Contents:
    rows = SD_ROW.findall(text.partition("\0")[0])
    if not rows:
        raise UserError("It holds no samples. Check that it is the right file.")
    # A row cut short can pass for one of fewer channels.
    length = len(rows[0][1])
    rows = [row for row in rows if len(row[1]) == length]
    counter = np.frombuffer(bytes.fromhex("".join(row[0] for row in rows)), np.uint8)
    digits = "".join(row[1] for row in rows).replace(",", "")
    triples = np.frombuffer(bytes.fromhex(digits), np.uint8).reshape(len(rows), -1, 3).T
    counts = triples[0].astype(np.int8) * 65536.0 + triples[1] * 256.0 + triples[2]
    contents = Contents(counts, _SD_RATE_HZ, "counts")
    if options.gain is None:
        contents.notes.append(
            f"An SD file does not hold the gain; the usual {USUAL_GAIN} was used. "
            "If the board had another, give --gain."
        )
    contents.open_gaps(lost_by_counter(counter.astype(np.float64)))
    return contents
