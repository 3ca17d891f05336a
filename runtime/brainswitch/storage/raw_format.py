"""The .bsr recording: append-only, so that a kill or a power cut loses only its end.

After the magic bytes come records: kind (1 byte), length (uint32), body, CRC-32 of all three.
Numbers are little-endian. The first record is the header. docs/files.md has the bodies.
"""

import json
import math
import os
import struct
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

import numpy as np

from brainswitch.errors import UserError
from brainswitch.signal.stream import Floats
from brainswitch.storage.files import sync_folder
from brainswitch.text.reading import read_bytes

SUFFIX = ".bsr"
MAGIC = b"\x89BSR\r\n\x1a\n"
VERSION = 1
MAX_FILE_BYTES = 2_000_000_000
MAX_VALUES = 500_000_000

_HEADER, _SAMPLES, _GAP, _ANNOTATION = b"H", b"S", b"G", b"A"
_FRAME = struct.Struct("<cI")
_UINT32 = struct.Struct("<I")


@dataclass(frozen=True, eq=False)
class RawRecording:
    microvolts: Floats
    """Channels x samples. A gap repeats the sample before it, so that times stay true."""
    rate_hz: float
    channels: tuple[str, ...]
    annotations: tuple[tuple[float, float, str], ...]
    """Onset (s), duration (s) and label, in order of onset."""
    gaps: tuple[tuple[int, int], ...]
    """The first sample and the length of each stretch that was not measured."""
    unread_bytes: int
    """The size of a torn or damaged end."""


class RawWriter:
    """Creates `path`, private to the user. Every call blocks on the disk and may raise OSError."""

    def __init__(self, path: Path, rate_hz: float, channels: Sequence[str]) -> None:
        self.path = path
        self.samples = 0
        """So far, counting gaps."""
        self.size_bytes = 0
        self._file = open(path, "xb", opener=private)  # noqa: SIM115
        started = datetime.now(UTC).isoformat(timespec="seconds")
        header = {"version": VERSION, "rate_hz": rate_hz, "channels": channels, "started": started}
        self._file.write(MAGIC)
        self._append(_HEADER, json.dumps(header).encode())
        sync_folder(path.parent)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def add_samples(self, microvolts: Floats) -> None:
        self._append(_SAMPLES, microvolts.T.astype("<f4").tobytes())
        self.samples += microvolts.shape[1]

    def add_gap(self, samples: int) -> None:
        self._append(_GAP, _UINT32.pack(samples))
        self.samples += samples

    def annotate(self, onset_s: float, duration_s: float, label: str) -> None:
        note = {"onset_s": onset_s, "duration_s": duration_s, "label": label}
        self._append(_ANNOTATION, json.dumps(note).encode())

    def sync(self) -> None:
        """Make all so far survive a power cut."""
        self._file.flush()
        os.fsync(self._file.fileno())

    def close(self) -> None:
        if not self._file.closed:
            with self._file:
                self.sync()

    def _append(self, kind: bytes, body: bytes) -> None:
        record = _FRAME.pack(kind, len(body)) + body
        self.size_bytes += self._file.write(record + _UINT32.pack(zlib.crc32(record)))


def private(path: str, flags: int) -> int:
    """An opener for `open`: brain signals and what was said are the wearer's own."""
    return os.open(path, flags, 0o600)


def read_raw(path: Path) -> RawRecording:
    data = read_bytes(path, MAX_FILE_BYTES)
    records = list(_records(data)) if data.startswith(MAGIC) else []
    if not records or records[0][0] != _HEADER:
        raise UserError(f"{path} is not a brainswitch recording, or was cut off at its start.")
    try:
        header = json.loads(bytes(records[0][1]))
        if header["version"] > VERSION:
            raise UserError(f"{path} is from a newer brainswitch. Upgrade this one to read it.")
        rate_hz, channels = float(header["rate_hz"]), tuple(map(str, header["channels"]))
        if not (channels and 0 < rate_hz < math.inf):
            raise ValueError("no rate or no channels")
        microvolts, gaps = _signal(records, len(channels))
        notes = [json.loads(bytes(body)) for kind, body in records if kind == _ANNOTATION]
        labels = [(float(n["onset_s"]), float(n["duration_s"]), str(n["label"])) for n in notes]
    except (ValueError, KeyError, TypeError, struct.error) as error:
        raise UserError(f"{path} cannot be read: {error}. Use another recording.") from error
    read = len(MAGIC) + sum(_FRAME.size + len(body) + _UINT32.size for _, body in records)
    unread = len(data) - read
    return RawRecording(microvolts, rate_hz, channels, tuple(sorted(labels)), gaps, unread)


def _records(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    """Up to the first that is torn or fails its checksum."""
    view, start = memoryview(data), len(MAGIC)
    while start + _FRAME.size <= len(data):
        kind, length = _FRAME.unpack_from(data, start)
        end = start + _FRAME.size + length
        if data[end : end + _UINT32.size] != _UINT32.pack(zlib.crc32(view[start:end])):
            return
        yield kind, view[start + _FRAME.size : end]
        start = end + _UINT32.size


def _signal(
    records: list[tuple[bytes, memoryview]], channels: int
) -> tuple[Floats, tuple[tuple[int, int], ...]]:
    pieces, gaps, count = [], [], 0
    for kind, body in records:
        if kind == _SAMPLES and body:
            pieces.append((count, np.frombuffer(body, "<f4").reshape(-1, channels).T))
            count += pieces[-1][1].shape[1]
        elif kind == _GAP:
            gaps.append((count, _UINT32.unpack(body)[0]))
            count += gaps[-1][1]
    if not pieces:
        raise ValueError("it holds no samples")
    if count * channels > MAX_VALUES:
        raise ValueError("it is too long")
    microvolts = np.empty((channels, count))
    for start, piece in pieces:
        microvolts[:, start : start + piece.shape[1]] = piece
    for start, length in gaps:
        source = max(start - 1, pieces[0][0])
        microvolts[:, start : start + length] = microvolts[:, [source]]
    return microvolts, tuple(gaps)
