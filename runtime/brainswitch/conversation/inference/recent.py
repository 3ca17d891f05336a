"""The last minutes of readings, whatever was or was not on offer."""

import numpy as np

from brainswitch.signal.stream import Floats

KEPT_S = 120.0
_WIDEST_REST = 2.5
_LEAST_PAST_S = 30.0  # in less, one dip would pass for the resting level
_MAD_TO_DEVIATION = 1.4826


class RecentReadings:
    """Means over short bins, classes x bins, the newest last."""

    def __init__(self, classes: int, hop_s: float, effort_s: float) -> None:
        self._hops = max(round(effort_s / 8 / hop_s), 1)
        self.bin_s = self._hops * hop_s
        self._kept = round(KEPT_S / self.bin_s)
        self._store = np.zeros((classes, 2 * self._kept))
        self._end = 0
        self._gathered: list[list[float]] = []
        self.unbroken = 0
        """How many of the newest bins follow one another with no gap."""
        self.completed = 0
        """How many bins there have ever been."""

    @property
    def bins(self) -> Floats:
        return self._store[:, max(self._end - self._kept, 0) : self._end]

    @property
    def seconds(self) -> float:
        return min(self._end, self._kept) * self.bin_s

    def add(self, readings: list[float]) -> None:
        self._gathered.append(readings)
        if len(self._gathered) < self._hops:
            return
        if self._end == self._store.shape[1]:
            self._store[:, : self._kept] = self.bins
            self._end = self._kept
        self._store[:, self._end] = [
            sum(each) / self._hops for each in zip(*self._gathered, strict=True)
        ]
        self._gathered.clear()
        self._end += 1
        self.unbroken += 1
        self.completed += 1

    def break_off(self, lasting: bool) -> None:
        self._gathered.clear()
        self.unbroken = 0
        if lasting:
            self._end = 0

    def drop(self, seconds: float) -> None:
        """The newest readings are known to be efforts, and so say nothing of rest."""
        self._end = max(self._end - round(seconds / self.bin_s), 0)
        self.break_off(lasting=False)

    def level(self, before_s: float = 0.0) -> Floats | None:
        """Each class's resting reading until `before_s` ago: the median, unless that is so far
        above the lowest readings that the wearer must have been trying most of the time."""
        bins = np.sort(self._until(before_s), axis=1)
        if not (count := bins.shape[1]):
            return None
        median, low = bins[:, count // 2], bins[:, count // 7]
        is_rest = (median - low < _WIDEST_REST) | (count * self.bin_s < _LEAST_PAST_S)
        return np.where(is_rest, median, low + _WIDEST_REST / 5)

    def spread(self, window_s: float, before_s: float) -> Floats:
        """Of means over `window_s`. A short past says little, and so is drawn toward 1."""
        bins, width = self._until(before_s), max(round(window_s / self.bin_s), 1)
        count = bins.shape[1] // width
        if count < 2:
            return np.ones(len(bins))
        means = bins[:, -count * width :].reshape(len(bins), count, width).mean(axis=2)
        gaps = np.abs(means - np.median(means, axis=1, keepdims=True))
        found = _MAD_TO_DEVIATION * np.median(gaps, axis=1)
        trust = count / (count + 30)
        spread: Floats = np.sqrt(trust * found**2 + 1 - trust)
        return spread

    def _until(self, before_s: float) -> Floats:
        bins = self.bins
        return bins[:, : max(bins.shape[1] - round(before_s / self.bin_s), 0)]
