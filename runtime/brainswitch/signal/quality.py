"""Is this hop EEG at all? Blinks, offsets and ordinary hum must pass; a loose lead must not."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from brainswitch.events import Problem
from brainswitch.signal.stream import Floats

BURST_MICROVOLTS = 750.0
MAINS_MICROVOLTS = 3000.0
FLAT_MICROVOLTS = 0.005  # under one step of the converter
# Working electrodes have been seen at 93% of full scale, so only true clipping counts.
RAILED_SHARE = 0.98
REPEAT_MEMORY_S = 5.0

_RESEAT = "Press the electrode onto the scalp, add gel, and check its lead and the ear clips."
_RESTART = "If it lasts, switch the board off and on."
_REPEATED = Problem("repeated", "The board is sending the same samples again.", _RESTART)
_INVALID = Problem("invalid", "The board sent values that are not numbers.", _RESTART)


class QualityGate:
    def __init__(
        self,
        channels: Sequence[str],
        rate_hz: float,
        hop_samples: int,
        full_scale_microvolts: float | None,
        burst_microvolts: float,
    ) -> None:
        self._channels = channels
        self._rail = RAILED_SHARE * (full_scale_microvolts or np.inf)
        self._burst = burst_microvolts
        # A hop is judged with the last sample before it, so that a jump between hops is seen.
        self._last_sample: Floats | None = None
        self._splits = {n: _hum_and_remainder(n, rate_hz) for n in (hop_samples, hop_samples + 1)}
        # Unequal, since average-referenced channels always add up to zero.
        self._weights = np.sqrt(np.arange(2, len(channels) + 2))[:, None]
        self._history = b""
        self._history_bytes = 8 * round(REPEAT_MEMORY_S * rate_hz)

    def restart(self) -> None:
        self._last_sample = None

    def check(self, hop: Floats) -> Problem | None:
        before, self._last_sample = self._last_sample, hop[:, -1:]
        highest, lowest = hop.max(axis=1), hop.min(axis=1)
        reach = np.maximum(highest, -lowest)
        peak = reach.max()
        if not peak < np.inf:
            self._last_sample = None
            return _INVALID
        if peak >= self._rail:
            return self._blame("railed", "is at the limit of its range", reach >= self._rail)
        flat = highest - lowest < FLAT_MICROVOLTS
        if flat.any():
            return self._blame("flat", "shows a flat line", flat)
        if self._repeats(hop):
            return _REPEATED
        return self._interference(hop if before is None else np.concatenate([before, hop], axis=1))

    def _repeats(self, hop: Floats) -> bool:
        """Samples held for several ticks, or a stretch that a stuck buffer has sent before."""
        totals = (hop * self._weights).sum(axis=0)
        fingerprint = totals.tobytes()
        seen = fingerprint in self._history
        self._history = self._history[-self._history_bytes :] + fingerprint
        changes = int(np.count_nonzero(totals[1:] != totals[:-1]))
        return seen or 2 * changes <= len(totals)

    def _interference(self, span: Floats) -> Problem | None:
        samples = span.shape[1]
        parts = np.abs(span @ self._splits[samples])
        if parts.max() <= min(self._burst, MAINS_MICROVOLTS):
            return None
        remainder, hum = parts[:, :samples].max(axis=1), parts[:, samples:].max(axis=1)
        humming = hum > np.maximum(remainder, MAINS_MICROVOLTS)  # a jump also leaks into the fit
        if humming.any():
            remedy = "Move power cables and chargers away, and check the bias ear clip."
            return self._blame("mains", "has heavy mains hum", humming, remedy)
        bursting = remainder > self._burst
        if bursting.any():
            remedy = "It passes when movement stops. If not, fix the cap and its leads in place."
            return self._blame("burst", "jumped far more than EEG can", bursting, remedy)
        return None

    def _blame(
        self, code: str, symptom: str, guilty: NDArray[np.bool_], remedy: str = _RESEAT
    ) -> Problem:
        names = ", ".join(compress(self._channels, guilty))
        return Problem(code, f"The signal at {names} {symptom}.", remedy)


def _hum_and_remainder(samples: int, rate_hz: float) -> Floats:
    """A matrix from samples to [what is left without offset and hum, the hum itself].

    Both mains frequencies are fitted, so the gate needs no setting.
    """
    angles = [2 * np.pi * hz / rate_hz * np.arange(samples) for hz in (50, 60) if 2 * hz < rate_hz]
    basis = np.array([np.ones(samples), *map(np.sin, angles), *map(np.cos, angles)])
    fit = np.linalg.pinv(basis)
    return np.hstack([np.eye(samples) - fit @ basis, fit[:, 1:] @ basis[1:]])
