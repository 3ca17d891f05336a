"""One synthetic signal, as it reaches a computer and as each program then saves it."""

import struct
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from brainswitch.signal.stream import CYTON_MICROVOLTS_PER_COUNT
from brainswitch_tools.recordings import ReadingOptions, read_recording

START_S = 1_700_000_000.0
NAMES = ("TP9", "AF7", "AF8", "TP10")


def eeg(channels, samples, rate_hz=250, seed=0):
    """About 14 uV RMS with a 10 Hz peak, to two decimals."""
    rng = np.random.default_rng(seed)
    phases = rng.uniform(0, 6, (channels, 1))
    alpha = 16 * np.sin(2 * np.pi * 10 * np.arange(samples) / rate_hz + phases)
    return (alpha + rng.normal(0, 8, (channels, samples))).round(2)


@dataclass
class Rows:
    rate_hz: int
    microvolts: np.ndarray
    counter: np.ndarray
    stamps_s: np.ndarray
    markers: np.ndarray

    @classmethod
    def plain(cls, channels=8, seconds=6, rate_hz=250):
        samples = np.arange(seconds * rate_hz)
        microvolts, stamps_s = eeg(channels, len(samples), rate_hz), START_S + samples / rate_hz
        counter = samples * (2 if rate_hz == 125 else 1) % 256
        return cls(rate_hz, microvolts, counter, stamps_s, np.zeros(len(samples), int))

    def __getitem__(self, rows):
        columns = (self.counter[rows], self.stamps_s[rows], self.markers[rows])
        return Rows(self.rate_hz, self.microvolts[:, rows], *columns)

    def without(self, start, stop):
        return self[np.r_[:start, stop : len(self.counter)]]

    def in_lumps(self, size):
        """Each row is stamped when the last of its lump arrives."""
        rows = np.arange(len(self.counter))
        lumpy = self[rows]
        ends = np.minimum(rows // size * size + size - 1, rows[-1])
        lumpy.stamps_s = self.stamps_s[ends] + rows % size * 1e-6
        return lumpy


@dataclass
class Saved:
    """Columns of text under their names, which a layout may not print."""

    columns: list
    preamble: str = ""
    separator: str = ","
    has_names: bool = True

    def add(self, name, cells, place=None):
        self.columns.insert(len(self.columns) if place is None else place, (name, cells))
        return self

    def put(self, place, cells):
        self.columns[place] = (self.columns[place][0], cells)
        return self

    def __str__(self):
        names, cells = zip(*self.columns, strict=True)
        rows = [names] * self.has_names + list(zip(*cells, strict=True))
        return self.preamble + "".join(self.separator.join(map(str, row)) + "\n" for row in rows)


def _dates(rows, start=0):
    moments = (datetime.fromtimestamp(each, UTC) for each in rows.stamps_s.tolist())
    return [f"{each:%Y-%m-%d %H:%M:%S.%f}"[start:-3] for each in moments]


def _channels(rows, name):
    return [(name(i), row.tolist()) for i, row in enumerate(rows.microvolts)]


def _constant(rows, name, value, times=1):
    return [(name, [value] * len(rows.counter))] * times


def _unix(rows):
    return [f"{each:.6f}" for each in rows.stamps_s]


def _brainflow_columns(rows):
    others = _constant(rows, "Accel Channel 0", 0.0, 3) + _constant(rows, "Other", 192.0)
    return [
        ("Sample Index", rows.counter.astype(float).tolist()),
        *_channels(rows, "EXG Channel {}".format),
        *others,
        *_constant(rows, "Other", 0.0, 4 if len(rows.microvolts) == 4 else 9),
        ("Timestamp", _unix(rows)),
        ("Marker Channel", rows.markers.astype(float).tolist()),
    ]


def _gui_preamble(rows):
    return (
        f"%OpenBCI Raw EEG Data\n%Number of channels = {len(rows.microvolts)}\n"
        f"%Sample Rate = {rows.rate_hz} Hz\n"
    )


def brainflow(rows):
    return Saved(_brainflow_columns(rows), separator="\t", has_names=False)


def brainflow_by_pandas(rows):
    columns = [(str(i), cells) for i, (_, cells) in enumerate(_brainflow_columns(rows))]
    return Saved(columns).add("", range(len(rows.counter)), 0)


def gui_6(rows):
    saved = Saved(_brainflow_columns(rows), _gui_preamble(rows), ", ")
    return saved.add("Timestamp (Formatted)", _dates(rows))


def gui_6_by_pandas(rows):
    return Saved(gui_6(rows).columns).add("", range(len(rows.counter)), 0)


def gui_2(rows):
    columns = [("", rows.counter), *_channels(rows, str), ("", rows.markers)]
    return Saved(columns + _constant(rows, "", 0, 2), _gui_preamble(rows), ", ", has_names=False)


def gui_3(rows):
    return gui_2(rows).add("", _dates(rows, start=11))


def gui_4(rows):
    return gui_3(rows).add("", np.round(rows.stamps_s * 1000).astype(int))


def sd_card(rows):
    counts = np.round(rows.microvolts / CYTON_MICROVOLTS_PER_COUNT).astype(int) & 0xFFFFFF
    columns = [("", [f"{each:02X}" for each in rows.counter])]
    columns += [("", [f"{each:06X}" for each in row]) for row in counts.tolist()]
    return Saved([*columns, ("", [f"{each:04X}" for each in rows.markers])], has_names=False)


def table(rows):
    channels = _channels(rows, lambda i: f"ch{i + 1} (uV)")
    return Saved([("timestamp", _unix(rows)), *channels, ("marker", rows.markers)])


def table_with_counter(rows):
    return table(rows).add("counter", rows.counter, 0)


def mind_monitor(rows):
    bands = [(f"Alpha_{name}", np.arange(len(rows.counter)) // 25 / 97) for name in NAMES]
    raw = _channels(rows, lambda i: f"RAW_{NAMES[i]}")
    return Saved([("TimeStamp", _dates(rows)), *bands, *raw, *_constant(rows, "HSI_TP9", 1)])


def openvibe(rows):
    times = [f"{each - rows.stamps_s[0]:.6f}" for each in rows.stamps_s]
    columns = [(f"Time:{rows.rate_hz}Hz", times), ("Epoch", np.arange(len(times)) // 32)]
    columns += _channels(rows, lambda i: f"Channel {i + 1}")
    for name, cells in [("Id", rows.markers), ("Date", times), ("Duration", rows.markers * 0)]:
        columns.append((f"Event {name}", np.where(rows.markers, np.array(cells, str), "")))
    return Saved(columns)


def xdf_stream(name, kind, rate_hz, stamps_s, values):
    """`values` is channels x samples of numbers, or a list of texts."""
    is_text = isinstance(values, list)
    if is_text:
        rows = [bytes([1, len(each.encode())]) + each.encode() for each in values]
    else:
        rows = [row.astype("<f8").tobytes() for row in values.T]
    info = (
        f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate_hz}</nominal_srate>"
        f"<channel_count>{1 if is_text else len(values)}</channel_count>"
        f"<channel_format>{'string' if is_text else 'double64'}</channel_format></info>"
    )
    samples = [struct.pack("<Bd", 8, t) + row for t, row in zip(stamps_s, rows, strict=True)]
    return info.encode(), struct.pack("<BI", 4, len(samples)) + b"".join(samples)


def xdf(*streams):
    chunks = [(1, b"<info><version>1.0</version></info>")]
    for number, (info, samples) in enumerate(streams, 1):
        chunks += [(2, struct.pack("<I", number) + info), (3, struct.pack("<I", number) + samples)]
    return b"XDF:" + b"".join(struct.pack("<BIH", 4, len(b) + 2, tag) + b for tag, b in chunks)


def read_saved(folder, saved, events=None, **options):
    path = folder / "recording.txt"
    path.write_bytes(saved if isinstance(saved, bytes) else str(saved).encode())
    if events is not None:
        options["events"] = folder / "cues.csv"
        options["events"].write_bytes(events if isinstance(events, bytes) else events.encode())
    return read_recording(path, ReadingOptions(**options))


def trials(recording, digits=3):
    return [
        (round(each.onset_s, digits), round(each.duration_s, digits), each.label)
        for each in recording.annotations
    ]


def notes(recording):
    return " ".join(recording.notes)
