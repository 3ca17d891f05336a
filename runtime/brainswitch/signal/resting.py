"""How the electrodes read together. Training and the device measure it with this same code."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from brainswitch.errors import UserError
from brainswitch.signal.stream import Floats

VERSION = 1
WINDOW_S = 1.0
BAND_HZ = (6, 24)  # above blinks, below most muscle, and within reach of the lowest rate
_QUIET_SHARE = 0.75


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
