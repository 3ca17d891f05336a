"""The signal of offers whose truth is not yet known, in a file that vanishes with the process."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainswitch.learning.offer_signal import Piece
from brainswitch.signal.stream import Floats

KEPT_S = 40 * 60.0


@dataclass
class Span:
    start: int
    stop: int
    stretch: int


class Pending:
    """A ring on disk, in which a sample's number gives its place. Every call blocks."""

    def __init__(self, folder: Path, rate_hz: float, channels: int) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self._channels = channels
        self._capacity = round(KEPT_S * rate_hz)
        self._spans: list[Span] = []

    def close(self) -> None:
        self._file.close()

    def add(self, piece: Piece) -> None:
        rows = piece.microvolts.T.astype("<f4")
        for first, count in self._places(piece.start, piece.stop):
            self._file.seek(4 * self._channels * first)
            self._file.write(rows[:count].tobytes())
            rows = rows[count:]
        last = self._spans[-1] if self._spans else None
        if last is not None and (last.stop, last.stretch) == (piece.start, piece.stretch):
            last.stop = piece.stop
        else:
            self._spans.append(Span(piece.start, piece.stop, piece.stretch))
        oldest = piece.stop - self._capacity
        while self._spans[0].stop <= oldest:
            del self._spans[0]
        self._spans[0].start = max(self._spans[0].start, oldest)

    def span_of(self, start: int, stop: int) -> Span | None:
        """The unbroken signal that holds all of these samples."""
        return next(
            (each for each in self._spans if each.start <= start and stop <= each.stop), None
        )

    def read(self, start: int, stop: int) -> Floats:
        data = b""
        for first, count in self._places(start, stop):
            self._file.seek(4 * self._channels * first)
            data += self._file.read(4 * self._channels * count)
        return np.frombuffer(data, "<f4").reshape(-1, self._channels).T.astype(np.float64)

    def _places(self, start: int, stop: int) -> list[tuple[int, int]]:
        first = start % self._capacity
        to_end = min(stop - start, self._capacity - first)
        return [(first, to_end), (0, stop - start - to_end)]
