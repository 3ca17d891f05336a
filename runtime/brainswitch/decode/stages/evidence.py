"""Stages after the classifier, on one log-odds value per class."""

import math

import numpy as np

from brainswitch.decode.stages.base import MAX_WINDOW_HOPS, Stateless, bounded
from brainswitch.signal.stream import Floats

_FIRST_MEMORY_S = 3.0
_FIRST_VARIANCE_MEMORY_S = 20.0
_MEMORY_S = 90.0
_OUTLIER_SPREADS = 2.0
_MOST_BUSY = 1.3  # times as busy as in training
_HOLD_AFTER_S, _HOLD_UNTIL_S = 4.0, 90.0


class Accumulate:
    """A leaky sum: each hop's evidence replaces the share `weight` of what has gathered."""

    def __init__(self, weight: float) -> None:
        self._weight = weight
        self._gathered: Floats | None = None

    def restart(self) -> None:
        self._gathered = None

    def step(self, log_odds: Floats) -> Floats:
        if self._gathered is not None:
            log_odds = self._gathered + self._weight * (log_odds - self._gathered)
        self._gathered = log_odds
        return log_odds


class Average:
    """The mean over the last `hops`, or over as many as there have been since a start."""

    def __init__(self, hops: int) -> None:
        self._hops = bounded("hops", hops, MAX_WINDOW_HOPS)
        self._weights = np.full(hops, 1 / hops)
        self._ring = np.empty(0)
        self._seen = 0

    def restart(self) -> None:
        self._seen = 0

    def step(self, log_odds: Floats) -> Floats:
        if not self._seen:
            self._ring = np.empty((self._hops, len(log_odds)))
        self._ring[self._seen % self._hops] = log_odds
        self._seen += 1
        if self._seen < self._hops:
            return np.asarray(self._ring[: self._seen].mean(axis=0))
        mean: Floats = self._weights @ self._ring
        return mean


class Combine:
    """Two read-outs side by side, each one value per class, to a weighted sum of their averages.

    The first is averaged over `hops`, and the second over `second_hops`.
    """

    def __init__(self, hops: int, second_hops: int, weight: float) -> None:
        self._first, self._second = Average(hops), Average(second_hops)
        self._weight = weight

    def restart(self) -> None:
        self._first.restart()
        self._second.restart()

    def step(self, log_odds: Floats) -> Floats:
        classes = len(log_odds) // 2
        first, second = self._first.step(log_odds[:classes]), self._second.step(log_odds[classes:])
        return first + self._weight * second


class Calibrate(Stateless):
    """Log odds to probabilities. With `idle`, doing nothing takes the share that is left."""

    def __init__(self, slope: float, intercepts: Floats, idle: bool) -> None:
        self._slope = slope
        self._intercepts = intercepts
        self._idle_log_odds = 0.0 if idle else -math.inf

    def step(self, log_odds: Floats) -> Floats:
        scaled = self._slope * log_odds + self._intercepts
        total = np.logaddexp.reduce(scaled, axis=-1, keepdims=True, initial=self._idle_log_odds)
        scores: Floats = np.exp(scaled - total)
        return scores


class Baseline:
    """Log odds to standard deviations above each class's resting level.

    Each row of `levels` is one class's, from training: the resting level; the spread within a
    state; and in spreads above rest, the level when trying and the overall mean and variance.
    """

    def __init__(self, levels: Floats, hop_s: float) -> None:
        self._trackers = [_Tracker(hop_s, *row) for row in levels.tolist()]

    def restart(self) -> None:
        return  # withheld hops never arrive here, so there is nothing to unlearn

    def step(self, log_odds: Floats) -> Floats:
        pairs = zip(self._trackers, log_odds.tolist(), strict=True)
        return np.array([tracker.step(value) for tracker, value in pairs])


class _Tracker:
    """Rest is the running mean, less what the wearer's attempts added to it.

    The mean alone would lift a long rest up to the threshold. Attempts are counted two ways, by
    time spent high and by the variance that they add, and the smaller count is believed.
    """

    def __init__(
        self, hop_s: float, rest: float, spread: float, gap: float, mean: float, variance: float
    ) -> None:
        self._hop_s, self._origin, self._spread, self._gap = hop_s, rest, spread, gap
        self._usual_lift = mean
        self._lift_per_variance = mean / max(variance - 1, 0.1)
        self._mean, self._variance, self._busy = mean, variance, mean / gap
        self._rest = self._recent = self._high_s = 0.0
        self._age_s = _FIRST_MEMORY_S

    def step(self, log_odds: float) -> float:
        value = (log_odds - self._origin) / self._spread
        height = value - self._rest
        if math.isfinite(height) and not self._is_held(height):
            self._learn(value, height)
        return min(max(height, -_OUTLIER_SPREADS), self._gap + _OUTLIER_SPREADS)

    def _is_held(self, height: float) -> bool:
        """A score that stays up is an intention; one that never comes down is drift after all."""
        self._recent += (height - self._recent) * self._hop_s
        settled = self._age_s > _FIRST_VARIANCE_MEMORY_S
        self._high_s = self._high_s + self._hop_s if settled and self._recent > self._gap / 2 else 0
        return _HOLD_AFTER_S < self._high_s < _HOLD_UNTIL_S

    def _learn(self, value: float, height: float) -> None:
        self._age_s = min(self._age_s + self._hop_s, _MEMORY_S)
        share = self._hop_s / self._age_s
        reach = self._gap + _OUTLIER_SPREADS
        deviation = min(max(value - self._mean, -reach), reach)
        trying = 0.5 + 0.5 * math.tanh(self._gap * (height - self._gap / 2) / 2)
        self._mean += share * deviation
        self._busy += share * (trying - self._busy)
        slow_share = self._hop_s / max(self._age_s, _FIRST_VARIANCE_MEMORY_S)
        self._variance += slow_share * (deviation**2 - self._variance)
        self._rest = self._mean - min(
            self._gap * self._busy,
            self._lift_per_variance * max(self._variance - 1, 0),
            _MOST_BUSY * self._usual_lift,
        )
