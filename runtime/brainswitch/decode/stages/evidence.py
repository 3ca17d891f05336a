"""Stages after the classifier, on one log-odds value per class."""

import math

import numpy as np

from brainswitch.decode.stages.base import MAX_WINDOW_HOPS, Stateless, bounded
from brainswitch.signal.stream import Floats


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
