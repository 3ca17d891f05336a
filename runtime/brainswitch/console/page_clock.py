"""How far a page's clock is ahead of the device's, from round trips. No I/O.

The page reads its clock after a ping left and before its answer came, which bounds the offset from
both sides. The tightest bounds come from the quickest way out and the quickest way back, which
need not be of one trip. The offset is taken to be halfway between them.
"""

from collections import deque

_KEPT_S = 30.0  # two crystals part by up to 3 ms in this time
_LEAST_TRIPS, _ENOUGH_TRIPS = 5, 25
_TIGHT_S = 0.02
_JUMP_S = 0.01


class PageClock:
    def __init__(self) -> None:
        self.ahead_s = 0.0
        self.is_set = False
        self._trips: deque[tuple[float, float, float]] = deque(maxlen=400)

    def add(self, sent_s: float, page_s: float, answered_s: float) -> None:
        trips = self._trips
        trips.append((answered_s, page_s - answered_s, page_s - sent_s))
        while trips[0][0] < answered_s - _KEPT_S:
            trips.popleft()
        _, lows_s, highs_s = zip(*trips, strict=True)
        low_s, high_s = max(lows_s), min(highs_s)
        if low_s > high_s + _JUMP_S:  # no offset fits them all, as after the tablet has slept
            trips.clear()
            self.is_set = False
            return
        self.ahead_s = (low_s + high_s) / 2
        needed = _LEAST_TRIPS if high_s - low_s < _TIGHT_S else _ENOUGH_TRIPS
        self.is_set = len(trips) >= (_LEAST_TRIPS if self.is_set else needed)
