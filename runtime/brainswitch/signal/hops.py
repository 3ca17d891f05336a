"""Cuts blocks of any size into hops of one size, each either fit to decode or not."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from brainswitch.events import Problem
from brainswitch.signal.quality import BURST_MICROVOLTS, QualityGate
from brainswitch.signal.stream import Block, Floats

DELAY_SAMPLES = 6
"""The filter's delay, in samples at the lower rate."""
MAX_BRIDGE_S = 0.025
LOSS_WINDOW_S = 2.0
MAX_LOSS_SHARE = 0.05

_RADIO = "Bring the dongle or Pi nearer the board and away from metal, and check the battery."
_LOST = Problem("lost", "Too many samples were lost on the way from the board.", _RADIO)
_LATE = Problem(
    "late",
    "Samples are arriving late or in lumps.",
    "Run `brainswitch doctor` to check the port's latency, or move nearer the board.",
)


def decimation_factor(board_hz: float, model_hz: float) -> int | None:
    """How many board samples make one model sample, or None if no whole number does."""
    factor = round(board_hz / model_hz)
    return factor if factor >= 1 and abs(factor * model_hz / board_hz - 1) < 1e-3 else None


class Decimator:
    """A windowed-sinc low-pass, computed only at the samples that are kept."""

    def __init__(self, factor: int) -> None:
        self._factor = factor
        offsets = np.arange(-DELAY_SAMPLES * factor, DELAY_SAMPLES * factor + 1)
        taps = np.sinc(0.9 * offsets / factor) * np.kaiser(len(offsets), 6.0)
        self._taps = taps / taps.sum()
        self._history: Floats | None = None

    def restart(self) -> None:
        self._history = None

    def step(self, hop: Floats) -> Floats:
        """`hop` is channels x a multiple of the factor."""
        kept = len(self._taps) - self._factor
        history = np.repeat(hop[:, :1], kept, axis=1) if self._history is None else self._history
        joined = np.concatenate([history, hop], axis=1)
        self._history = joined[:, -kept:]
        windows = sliding_window_view(joined, len(self._taps), axis=1)[:, :: self._factor]
        return np.asarray(windows @ self._taps)


@dataclass(frozen=True, slots=True)
class Hop:
    t: float
    """Seconds from the first sample to this hop's last."""
    signal: Floats | Problem
    """Channels x samples at the model's rate, or why there is nothing to decode."""


class HopCutter:
    """Keeps the sample clock. Counts are in the board's samples; `factor` of them make one."""

    def __init__(
        self,
        channels: Sequence[str],
        board_hz: float,
        hop_samples: int,
        factor: int,
        full_scale_microvolts: float | None,
        burst_microvolts: float = BURST_MICROVOLTS,
    ) -> None:
        board_hop = hop_samples * factor
        self._gate = QualityGate(
            channels, board_hz, board_hop, full_scale_microvolts, burst_microvolts
        )
        self._board_hz = board_hz
        self._decimator = Decimator(factor) if factor > 1 else None
        self._pending = np.empty((len(channels), board_hop))
        self._filled = 0
        self._count = 0
        self._last_sample: Floats | None = None
        self._bridged: deque[tuple[int, int]] = deque()

    @property
    def t(self) -> float:
        return max(self._count - 1, 0) / self._board_hz

    def samples_wanted(self) -> int:
        return int(self._pending.shape[1]) - self._filled

    def restart(self) -> None:
        """What comes next does not follow on from what came before."""
        self._filled = 0
        self._last_sample = None
        self._gate.restart()
        if self._decimator is not None:
            self._decimator.restart()

    def cut(self, block: Block) -> list[Hop]:
        signal = block.microvolts
        if block.late:
            return [self._skip(block.lost + signal.shape[1], _LATE)]
        hops = []
        if block.lost:
            filling = self._bridge(block.lost, signal)
            hops = [self._skip(block.lost, _LOST)] if filling is None else self._append(filling)
        return hops + self._append(signal)

    def _skip(self, samples: int, problem: Problem) -> Hop:
        self._count += samples
        self.restart()
        return Hop(self.t, problem)

    def _bridge(self, lost: int, after: Floats) -> Floats | None:
        """A straight line over a short, rare gap: zeros would make the offset ring."""
        if lost > MAX_BRIDGE_S * self._board_hz or self._last_sample is None or not after.size:
            return None
        window = LOSS_WINDOW_S * self._board_hz
        self._bridged.append((self._count, lost))
        while self._bridged[0][0] < self._count - window:
            self._bridged.popleft()
        if sum(samples for _, samples in self._bridged) > MAX_LOSS_SHARE * window:
            return None
        return np.linspace(self._last_sample, after[:, 0], lost + 2, axis=1)[:, 1:-1]

    def _append(self, signal: Floats) -> list[Hop]:
        hops = []
        while signal.shape[1]:
            taken = min(signal.shape[1], self.samples_wanted())
            self._pending[:, self._filled : self._filled + taken] = signal[:, :taken]
            self._last_sample = signal[:, taken - 1]
            signal = signal[:, taken:]
            self._filled += taken
            self._count += taken
            if not self.samples_wanted():
                hops.append(self._finish_hop())
        return hops

    def _finish_hop(self) -> Hop:
        hop, self._pending = self._pending, np.empty_like(self._pending)
        self._filled = 0
        problem = self._gate.check(hop)
        if self._decimator is None:
            return Hop(self.t, problem or hop)
        if problem is not None:
            self._decimator.restart()
        return Hop(self.t, problem or self._decimator.step(hop))
