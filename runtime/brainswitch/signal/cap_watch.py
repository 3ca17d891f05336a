"""Watches for a scale, or a cap, that is not as it was in training, which uses this same code."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from brainswitch.errors import UserError
from brainswitch.events import Problem
from brainswitch.signal.cap_fit import compare
from brainswitch.signal.stream import Floats

VERSION = 1
WINDOW_S = 1.0
BAND_HZ = (6, 24)  # above blinks, below most muscle, and within reach of the lowest rate
_QUIET_SHARE = 0.75
SOURCE = "cap"
OFF_SCALE = 10.0
OFF_SCALE_WINDOWS = 3
AT_ONCE_ABOVE = 30.0
OFF_SCALE_MUSCLE_WINDOWS = 20  # there an effort is itself far off the resting scale
KEPT_WINDOWS = 20
JUDGED_EVERY = 10

_GAIN = "Check the ear clips, and switch the board off and on. If it lasts, calibrate again."
_TOO_LARGE = Problem("scale", "The signal is far larger than it was in training.", _GAIN)
_TOO_SMALL = Problem("scale", "The signal is far smaller than it was in training.", _GAIN)


class Meter:
    """A window of hops to its covariance in `BAND_HZ`, with no state to go wrong."""

    def __init__(self, rate_hz: float, hop_samples: int) -> None:
        self.hops = max(round(WINDOW_S * rate_hz / hop_samples), 1)
        samples = self.hops * hop_samples
        tones_hz = np.arange(BAND_HZ[0], BAND_HZ[1] + 1)
        phases = np.outer(np.arange(samples), 2 * np.pi * tones_hz / rate_hz)
        basis = np.hstack([np.sin(phases), np.cos(phases)]) * np.hanning(samples)[:, None]
        self._basis = (basis - basis.mean(axis=0)) * (2 / samples)  # blind to any offset

    def covariance(self, hops: list[Floats]) -> Floats:
        amplitudes = np.concatenate(hops, axis=1) @ self._basis
        covariance: Floats = amplitudes @ amplitudes.T
        return covariance


def level_microvolts(covariance: Floats) -> float:
    """Of the middle electrode, so that one noisy lead does not count."""
    powers = sorted(covariance.diagonal().tolist())
    return float(powers[len(powers) // 2] ** 0.5)


def typical(covariances: Floats) -> Floats:
    """The shape of the quieter windows, which leaves out movement. Its trace is 1."""
    powers = np.trace(covariances, axis1=1, axis2=2)
    quiet = np.argsort(powers)[: max(round(_QUIET_SHARE * len(powers)), 1)]
    shapes = covariances[quiet] / np.maximum(powers[quiet, None, None], 1e-30)
    return np.asarray(shapes.mean(axis=0))


@dataclass(frozen=True, eq=False)
class RestingSignal:
    covariance: Floats
    microvolts: float

    def as_stored(self) -> dict[str, Any]:
        return {
            "version": VERSION,
            "covariance": self.covariance.tolist(),
            "microvolts": self.microvolts,
        }

    @classmethod
    def from_stored(cls, stored: dict[str, Any], channels: int) -> Self | None:
        """None if the model has none, or one measured in a way that this version does not know."""
        if stored.get("version") != VERSION:
            return None
        try:
            found = cls(np.array(stored["covariance"], float), float(stored["microvolts"]))
            is_square = found.covariance.shape == (channels, channels)
            if is_square and np.isfinite(found.covariance).all() and 0 < found.microvolts < np.inf:
                return found
        except (KeyError, TypeError, ValueError):
            pass
        raise UserError("The model's resting signal is damaged. Train it again.")


class CapWatch:
    """While the scale is right it measures every other window, which halves its cost."""

    def __init__(
        self, trained: RestingSignal, channels: Sequence[str], meter: Meter, brain_signal: bool
    ) -> None:
        self.off_scale: Problem | None = None
        """While this stands, no score can be trusted."""
        self.misfit: Problem | None = None
        """Advice only."""
        self._trained = trained
        self._channels = channels
        self._meter = meter
        self._patience = OFF_SCALE_WINDOWS if brain_signal else OFF_SCALE_MUSCLE_WINDOWS
        self._at_once_above = AT_ONCE_ABOVE if brain_signal else np.inf
        self._hops: list[Floats] = []
        self._skip_hops = self._off_windows = self._unjudged = 0
        self._windows: deque[Floats] = deque(maxlen=KEPT_WINDOWS)
        self._suspected: Problem | None = None

    def restart(self) -> None:
        self._hops.clear()
        self._skip_hops = 0

    def add(self, hop: Floats) -> None:
        if self._skip_hops:
            self._skip_hops -= 1
            return
        self._hops.append(hop)
        if len(self._hops) == self._meter.hops:
            covariance = self._meter.covariance(self._hops)
            self._hops.clear()
            self._weigh(covariance)

    def _weigh(self, covariance: Floats) -> None:
        scale = level_microvolts(covariance) / self._trained.microvolts
        if not 1 / OFF_SCALE < scale < OFF_SCALE:
            self._off_windows += 1
            if self._off_windows >= self._patience or scale > self._at_once_above:
                self.off_scale = _TOO_SMALL if scale < 1 else _TOO_LARGE
            return
        self.off_scale, self._off_windows, self._skip_hops = None, 0, self._meter.hops
        self._windows.append(covariance)
        self._unjudged += 1
        if len(self._windows) == KEPT_WINDOWS and self._unjudged >= JUDGED_EVERY:
            self._unjudged = 0
            self._judge()

    def _judge(self) -> None:
        """It takes two findings in a row to speak, and one clean look to take it back."""
        found = compare(typical(np.array(self._windows)), self._trained.covariance, self._channels)
        before, self._suspected = self._suspected, found
        if found is None or found == before or (before is not None and self.misfit is None):
            self.misfit = found
