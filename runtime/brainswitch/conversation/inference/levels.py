"""How this wearer reads today, learnt from the offers that they answer.

Class `c` reads, in spreads of its prompted rest in training,

    y[c] = rest[c] + rise[c] * trying + carry[c] * tried last time + spill[action, c] + noise

An *action* is 0 for rest, or 1 + a class's place. The three levels are uncertain, so each class has
a Kalman filter of them, which effort_belief.py updates. Over `s` seconds with no reading, rest
wanders as a random walk, and rise and carry return to their trained values `m0`:

    m <- m0 + k (m - m0),      P <- k P k + (1 - k^2) P0,      k = exp(-s / _FORGET_S)

Shapes, with C classes: mean (C, 3), covariance (C, 3, 3), noise (C, C), spill (C + 1, C).
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from brainswitch.conversation.inference.readings import MAX_SEPARATION, ReadingScale
from brainswitch.conversation.inference.recent import RecentReadings
from brainswitch.events import Score
from brainswitch.signal.stream import Floats

REST, RISE, CARRY = range(3)
USABLE = 1.2  # in separation, where there is a better class
LEAST_RISE = 0.8
"""Expecting too much of an effort makes a wearer slower to be heard, never falsely heard."""

_FIRST_DEVIATIONS = np.array([1.0, 0.45, 0.25])
_FORGET_S = np.array([math.inf, 3600.0, 3600.0])
_REST_VARIANCE_PER_S = 0.0015
_UNPROMPTED_VARIANCE = 0.4
"""How far a prompted rest may lie from where unprompted rest says that it should."""
_NEW_DAY_VARIANCE = 6.0
_INDEPENDENT_S = 4.0  # of rest, that tell as much of the level as one offer
_STALE_S = 12.0
_NOISE_MEMORY, _FIRST_NOISE_MEMORY = 150, 25  # in offers
_BIAS_MEMORY, _MOST_BIAS = 4, 0.95
_LEAST_NOISE = 0.5


class Levels:
    def __init__(self, scales: Sequence[ReadingScale]) -> None:
        self.adopt(scales)

    def adopt(self, scales: Sequence[ReadingScale]) -> None:
        """Start again from what training, or a warm-up, has measured."""
        self.scales = tuple(scales)
        first, count = scales[0], len(scales)
        self.recent = RecentReadings(count, first.hop_s, first.end_s)
        self._first = np.array([[0.0, max(s.separation, LEAST_RISE), 0.0] for s in scales])
        least = min(USABLE, max(each.separation for each in scales))
        self.usable = [each.separation >= least for each in scales]
        """Whether each class is worth asking for."""
        self.mean = self._first.copy()
        self.covariance = np.tile(np.diag(_FIRST_DEVIATIONS**2), (count, 1, 1))
        self.spill = np.array(
            [[0.0] * count] + [[s.others.get(o.class_name, 0.0) for s in scales] for o in scales]
        )
        """Actions x classes: what an effort adds to the readings of the other classes."""
        # Correlate the noise of two classes as far as each responds to the other's efforts.
        shared = np.clip(self.spill[1:] / self._first[:, RISE], 0, 0.9)
        shared = np.minimum(shared, shared.T)
        np.fill_diagonal(shared, 1.0)
        self.noise = shared if np.linalg.eigvalsh(shared)[0] > 0.05 else np.eye(count)
        self._noise_memory = _FIRST_NOISE_MEMORY
        self._learnt_t = -math.inf
        self._bias = np.zeros(count)

    @property
    def rises(self) -> Floats:
        return self.mean[:, RISE]

    @property
    def separation(self) -> float:
        """Of the first class, as it has been reading."""
        return float(self.rises[0] / math.sqrt(self.noise[0, 0]))

    def best_first(self) -> list[int]:
        """The actions of the usable classes, by how well they have been reading."""
        order = np.argsort(-self.rises / np.sqrt(np.diag(self.noise)), kind="stable")
        return [place + 1 for place in order.tolist() if self.usable[place]]

    def follow(self, score: Score) -> None:
        if score.cue is None:
            self.recent.add([scale.read(score) for scale in self.scales])

    def break_off(self, lasting: bool) -> None:
        self.recent.break_off(lasting)
        if lasting:
            self._learnt_t = -math.inf

    def change_screen(self) -> None:
        """An effort reads the same whichever screen asks for it."""

    def is_stale(self, t: float) -> bool:
        return t - self._learnt_t > _STALE_S + (self.scales[0].trained_step_s or 0.0)

    def drift(self, t: float, mean: Floats, covariance: Floats) -> None:
        """Age filters from the last reading to `t`, in place."""
        seconds = min(t - self._learnt_t, 1e5)
        kept = np.exp(-seconds / _FORGET_S)
        mean[:] = self._first + kept * (mean - self._first)
        covariance *= np.outer(kept, kept)
        covariance += np.diag((1 - kept**2) * _FIRST_DEVIATIONS**2)
        room = np.maximum(_FIRST_DEVIATIONS[REST] ** 2 - covariance[..., REST, REST], 0)
        covariance[..., REST, REST] += np.minimum(_REST_VARIANCE_PER_S * seconds, room)

    def catch_up(self, t: float) -> None:
        """Update the resting level from unprompted rest, after a time with no offers."""
        self.drift(t, self.mean, self.covariance)
        seconds, level = min(t - self._learnt_t, self.recent.seconds), self.unprompted_rest()
        if level is not None:
            if self._learnt_t == -math.inf:
                self.covariance[:, REST, REST] = _NEW_DAY_VARIANCE
            variance = _UNPROMPTED_VARIANCE + _INDEPENDENT_S / seconds
            gain = self.covariance[..., REST] / (self.covariance[:, REST, REST, None] + variance)
            self.mean += gain * (level - self.mean[:, REST])[:, None]
            self.covariance -= gain[:, :, None] * self.covariance[:, None, REST]
        self._learnt_t = t

    def unprompted_rest(self) -> Floats | None:
        """Where a prompted rest should read, going by the last minutes."""
        level = self.recent.level(self.scales[0].end_s)  # but for the offer just read
        return None if level is None else level - [each.unprompted for each in self.scales]

    def learn(self, t: float, mean: Floats, covariance: Floats, scatter: Floats) -> None:
        """Take the filters as they are after a reading, and that reading's scatter."""
        self.mean, self.covariance, self._learnt_t = mean, covariance, t
        self._noise_memory = min(self._noise_memory + 1, _NOISE_MEMORY)
        self.noise += (scatter - self.noise) / self._noise_memory
        self.noise += np.diag(np.maximum(_LEAST_NOISE - np.diag(self.noise), 0))

    def seems_shifted(self, surprise: Floats) -> NDArray[np.bool_]:
        """For each class, whether the errors keep to one side: a shift's do, and lapses' do not."""
        self._bias += (surprise - self._bias) / _BIAS_MEMORY
        return np.abs(self._bias) > _MOST_BIAS

    def bound(self, mean: Floats) -> None:
        """Limit each rise in place, or an idle wearer would teach it that efforts are rest."""
        least = np.maximum(self._first[:, RISE] / 2, LEAST_RISE)
        np.clip(mean[..., RISE], least, MAX_SEPARATION + 1, out=mean[..., RISE])
