"""Causal decimation, for a board that samples a whole number of times faster than the model."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from brainswitch.signal.stream import Floats

DELAY_SAMPLES = 6
"""The filter's delay, in samples at the lower rate."""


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
