"""When each sample was measured, by the computer's clock, to a few milliseconds. No I/O.

Plot each delivery's time against its newest sample's. Lumps, naps and stalls only ever move a point
up, so the truth is a line beneath them all, whose slope is the board's oscillator's. It is taken
to be the edge of their lower convex hull that spans the middle (Moon, Skelly and Towsley 1999).
The link's least delay cannot be seen, and is part of the lag that is learnt from the EEG.

`SampleClock` answers a coarser question, whether samples are stale, and must never be slow to.
"""

from collections import deque
from collections.abc import Iterable
from itertools import chain, pairwise

Point = tuple[float, float]
"""Seconds of signal, and seconds by the computer's clock."""

_PART_S = 0.5
_KEPT_PARTS = 40
_FIRST_SLOPE_PARTS, _NEW_SLOPE_PARTS = 4, 10
_JUMP_S = 0.012
_HELD_UP_PARTS = 3


class SampleTimes:
    def __init__(self) -> None:
        self._parts: deque[list[Point]] = deque(maxlen=_KEPT_PARTS)  # the hull of each
        self._newest: list[Point] = []
        self._slope = 1.0
        self._is_slope_known = self._is_slope_sure = False
        self._origin_s: float | None = None

    def add(self, t: float, arrived_s: float) -> None:
        """The sample of time `t` had come by `arrived_s`."""
        if self._newest and t <= self._newest[-1][0]:
            return
        _extend_hull(self._newest, (t, arrived_s))
        if t - self._newest[0][0] >= _PART_S:
            self._parts.append(self._newest)
            self._newest = []
            self._forget_before_jump()
            self._fit()

    def restart(self) -> None:
        """The stream broke off for an unknown time. Its oscillator is still the same."""
        self._parts.clear()
        self._newest, self._origin_s = [], None

    def clock_s(self, t: float) -> float | None:
        """When the sample of time `t` was or will be measured. None until that is known."""
        return None if self._origin_s is None else self._origin_s + self._slope * t

    def seconds_of_signal(self, clock_seconds: float) -> float:
        return clock_seconds / self._slope

    def _least_origin_s(self, parts: Iterable[list[Point]]) -> float:
        return min(arrived_s - self._slope * t for t, arrived_s in chain(*parts))

    def _forget_before_jump(self) -> None:
        """A loss that no counter showed raises all later points, and a false one lowers them."""
        if self._origin_s is None or not self._is_slope_sure:
            return
        latest = list(self._parts)[-_HELD_UP_PARTS:]
        if abs(self._least_origin_s(latest) - self._origin_s) > _JUMP_S:
            self._parts = deque(latest[-1:], _KEPT_PARTS)
            self._is_slope_sure = False

    def _fit(self) -> None:
        # A slope from many seconds is kept until there are enough again to better it.
        if len(self._parts) >= _NEW_SLOPE_PARTS:
            self._is_slope_known = self._is_slope_sure = True
            self._slope = self._middle_slope()
        elif not self._is_slope_known:
            if len(self._parts) < _FIRST_SLOPE_PARTS:
                return
            self._slope = self._middle_slope()
        self._origin_s = self._least_origin_s(self._parts)

    def _middle_slope(self) -> float:
        hull: list[Point] = []
        for point in chain(*self._parts):
            _extend_hull(hull, point)
        middle_t = (hull[0][0] + hull[-1][0]) / 2
        left, right = next(edge for edge in pairwise(hull) if edge[1][0] >= middle_t)
        slope = (right[1] - left[1]) / (right[0] - left[0])
        return slope if slope > 0 else self._slope


def _extend_hull(hull: list[Point], point: Point) -> None:
    """Add a point on the right of a lower convex hull."""
    while len(hull) > 1:
        (x0, y0), (x1, y1) = hull[-2:]
        if (y1 - y0) * (point[0] - x0) < (point[1] - y0) * (x1 - x0):
            break
        hull.pop()
    hull.append(point)
