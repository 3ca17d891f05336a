"""The signal around each offer, held until it is known what the offer asked of the wearer."""

import tempfile
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainswitch.signal.hops import MAX_BRIDGE_S
from brainswitch.signal.stream import Block, Floats

LEAD_S = 4.0
"""Before an offer, for a model's filters and window to fill."""
TAIL_S = 1.5
LONGEST_OFFER_S = 15.0
KEPT_S = 40 * 60.0


@dataclass(frozen=True, slots=True)
class Piece:
    start: int
    """The number of its first sample, on the pipeline's clock."""
    microvolts: Floats
    stretch: int
    """Pieces of one stretch follow on from each other with nothing missing."""

    @property
    def stop(self) -> int:
        return self.start + int(self.microvolts.shape[1])


class OfferSignal:
    def __init__(self, rate_hz: float, put: Callable[[Piece], None]) -> None:
        self._rate_hz = rate_hz
        self._put = put
        self._recent: deque[Piece] = deque()
        self._last: Piece | None = None
        self._stretch = 0
        self._wanted_until = -1

    def offered(self, t: float, until_t: float | None) -> None:
        until_t = t + LONGEST_OFFER_S if until_t is None else until_t
        self._wanted_until = max(self._wanted_until, round((until_t + TAIL_S) * self._rate_hz))

    def break_off(self) -> None:
        self._last = None
        self._stretch += 1

    def add(self, block: Block, t: float) -> None:
        """`t` is the time of the block's last sample."""
        signal = block.microvolts
        if block.late or block.lost > MAX_BRIDGE_S * self._rate_hz:
            self.break_off()
        if block.late or not signal.size:
            return
        if block.lost and self._last is not None:
            line = np.linspace(self._last.microvolts[:, -1], signal[:, 0], block.lost + 2, axis=1)
            signal = np.hstack([line[:, 1:-1], signal])
        stop = round(t * self._rate_hz) + 1
        self._last = Piece(stop - signal.shape[1], signal, self._stretch)
        self._recent.append(self._last)
        if self._last.start <= self._wanted_until:
            while self._recent:
                self._put(self._recent.popleft())
        while self._recent and self._recent[0].stop < stop - LEAD_S * self._rate_hz:
            self._recent.popleft()


@dataclass
class Span:
    start: int
    stop: int
    stretch: int


class PendingSignal:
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
