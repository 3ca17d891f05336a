"""The hex files on a Cyton's SD card."""

import re

import numpy as np
from numpy.typing import NDArray

from brainswitch.errors import UserError
from brainswitch.signal.stream import Floats
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.formats.triggers import from_aux_values
from brainswitch_tools.recordings.options import ReadingOptions
from brainswitch_tools.recordings.timing.counters import read_counter
from brainswitch_tools.recordings.units import USUAL_GAIN

SD_ROW = re.compile(
    r"^([0-9A-F]{2})((?:,[0-9A-F]{6}){16}|(?:,[0-9A-F]{6}){8})((?:,[0-9A-F]{4}){0,3}),?[ \t\r]*$",
    re.MULTILINE | re.IGNORECASE,
)
_STAMP = re.compile(r"%(START|STOP) AT[\s,]+([0-9A-F]{8})\b", re.IGNORECASE)
_USUAL_RATE_HZ = 250.0


def read_sd_card(text: str, options: ReadingOptions) -> Contents:
    # Text, then the kind and the milliseconds of a stamp, then text again, and so on.
    pieces = _STAMP.split(text.partition("\0")[0])
    streams = [SD_ROW.findall(piece) for piece in pieces[::3]]
    length = next((len(rows[0][1]) for rows in streams if rows), None)
    if length is None:
        raise UserError("It holds no samples. Check that it is the right file.")
    # A row cut short can pass for one of fewer channels.
    streams = [[row for row in rows if len(row[1]) == length] for rows in streams]
    counters, digits, aux = zip(*(row for rows in streams for row in rows), strict=True)
    triples = _bytes(digits).reshape(len(digits), -1, 3).T
    counts = triples[0].astype(np.int8) * 65536.0 + triples[1] * 256.0 + triples[2]
    contents = Contents(counts, _USUAL_RATE_HZ, "counts", are_electrodes=True, is_rate_assumed=True)
    contents.counter = _bytes(counters).astype(np.float64)
    stamps = [
        (kind.upper(), int(ms, 16) / 1000)
        for kind, ms in zip(pieces[1::3], pieces[2::3], strict=True)
    ]
    contents.clock_s = _clock_s(contents.counter, list(map(len, streams)), stamps)
    # The accelerometer is on every tenth row; inputs are on all, or on those with a marker.
    if all(aux) or 0 < sum(map(bool, aux)) < len(aux) / 20:
        words = _bytes(tuple(each.ljust(15, ",").replace(",,,,,", ",0000") for each in aux))
        values = words.view(">i2").reshape(-1, 3).T.astype(np.float64)
        contents.markers = from_aux_values(values, contents.notes)
    if options.gain is None:
        contents.notes.append(
            f"An SD file does not hold the gain; the usual {USUAL_GAIN} was used. "
            "If the board had another, give --gain."
        )
    return contents


def _bytes(cells: tuple[str, ...]) -> NDArray[np.uint8]:
    return np.frombuffer(bytes.fromhex("".join(cells).replace(",", "")), np.uint8)


def _clock_s(counter: Floats, lengths: list[int], stamps: list[tuple[str, float]]) -> Floats | None:
    """A time for every row, if each stream has a START and at least one has a STOP."""
    streams, rates_hz = [], []
    for place, values in enumerate(np.split(counter, np.cumsum(lengths)[:-1])):
        if not len(values):
            continue
        if place == 0 or stamps[place - 1][0] != "START":
            return None
        count, start_s = read_counter(values), stamps[place - 1][1]
        samples = np.arange(len(values))
        samples[1:] += 0 if count is None else np.cumsum(count.lost)
        streams.append((start_s, samples))
        if place < len(stamps) and stamps[place][0] == "STOP" and stamps[place][1] > start_s:
            rates_hz.append((len(values), (samples[-1] + 1) / (stamps[place][1] - start_s)))
    if not rates_hz:
        return None
    rate_hz = max(rates_hz)[1]  # that of the longest stream
    return np.concatenate([start_s + samples / rate_hz for start_s, samples in streams])
