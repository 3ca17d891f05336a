"""Works out what was lost and what is stale. No I/O: the caller says what time it is.

Packets carry no time, but a board samples steadily and nothing arrives before it was measured.
So the promptest arrivals show when the stream began, and from that follows every sample's age.
"""

import math

from brainswitch.boards import problems
from brainswitch.signal.stream import Block, Floats

Stretch = tuple[int, Floats]
"""Consecutive samples, after the number of the first by the board's counter."""

MAX_AGE_S = 0.35
MAX_DRIFT = 0.02
"""How far the board's oscillator may differ from our clock."""

_CATCH_UP_S = 1.0
_JITTER_S = 0.06


class SampleClock:
    def __init__(self, rate_hz: float, started_s: float, wrap_samples: int | None = None) -> None:
        """`started_s` is no later than the order to stream.

        `wrap_samples` is the length of a loss that the board's counter cannot show.
        """
        self._rate_hz = rate_hz
        self._started_s = started_s
        self._wrap_s = wrap_samples / rate_hz if wrap_samples else math.inf
        self._due: int | None = None
        self._received = 0
        self._origin_s = math.inf
        self._now_s = started_s
        self._lag_s = 0.0
        self._behind_since_s: float | None = None
        self._least_lag_s = math.inf

    def blocks(self, stretches: list[Stretch], now_s: float) -> list[Block]:
        """What arrived together at `now_s`, marked with losses and lateness.

        Raises LinkDown if the stream stays behind and no loss explains it.
        """
        if not stretches:
            return []
        self._received += sum(microvolts.shape[1] for _, microvolts in stretches)
        self._place(stretches[-1][0] + stretches[-1][1].shape[1], now_s)
        uncounted = self._uncounted_loss()
        blocks = []
        for first, microvolts in stretches:
            lost = uncounted + (0 if self._due is None else first - self._due)
            self._due, uncounted = first + microvolts.shape[1], 0
            stale = self._count_stale(first, microvolts.shape[1])
            if stale in (0, microvolts.shape[1]):
                blocks.append(Block(microvolts, lost, late=stale > 0))
            else:
                blocks += [Block(microvolts[:, :stale], lost, True), Block(microvolts[:, stale:])]
        return blocks

    def wait_s(self, samples: int) -> float:
        """How long after the last arrival it must take for `samples` more to come."""
        if self._lag_s < 0:
            return 0.0
        return samples / self._rate_hz * (1 - MAX_DRIFT) - self._lag_s

    def _place(self, end: int, now_s: float) -> None:
        """Update when sample 0 was measured, given that all before number `end` have been."""
        if self._behind_since_s is None:
            self._origin_s += MAX_DRIFT * (now_s - self._now_s)  # the board may be running slow
        self._now_s = now_s
        implied_s = now_s - (end - 1) / self._rate_hz
        # No sample predates the order to stream, so a stream that outruns the clock is just early.
        # Only samples that came can show that: the counter may jump for other reasons than loss.
        skipped_s = (end - self._received) / self._rate_hz
        earliest_s = self._started_s - MAX_DRIFT * (now_s - self._started_s) - skipped_s
        self._origin_s = max(min(self._origin_s, implied_s), earliest_s)
        self._lag_s = implied_s - self._origin_s

    def _uncounted_loss(self) -> int:
        """A backlog catches up. A lag that lasts is whole turns of the counter, or a bad link."""
        if self._lag_s < min(MAX_AGE_S, 0.75 * self._wrap_s):
            self._behind_since_s = None
            return 0
        if self._behind_since_s is None:
            self._behind_since_s, self._least_lag_s = self._now_s, math.inf
        self._least_lag_s = min(self._least_lag_s, self._lag_s)
        if self._now_s - self._behind_since_s < _CATCH_UP_S:
            return 0
        turns = round(self._least_lag_s / self._wrap_s)
        if turns == 0 or abs(self._least_lag_s - turns * self._wrap_s) > _JITTER_S:
            raise problems.LinkDown(problems.BEHIND)
        self._origin_s += turns * self._wrap_s
        self._lag_s -= turns * self._wrap_s
        self._behind_since_s = None
        return round(turns * self._wrap_s * self._rate_hz)

    def _count_stale(self, first: int, samples: int) -> int:
        if self._behind_since_s is not None:
            return samples
        oldest_fresh = math.ceil((self._now_s - MAX_AGE_S - self._origin_s) * self._rate_hz)
        return min(max(oldest_fresh - first, 0), samples)
