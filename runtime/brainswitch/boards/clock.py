"""Works out how old each sample is. No I/O: the caller says what time it is.

Packets carry no time, but a board samples steadily and nothing arrives before it was measured.
So the promptest arrivals show when the stream began, and from that follows every sample's age.
"""

import math

from brainswitch.boards import problems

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
        self._origin_s = math.inf
        self._now_s = started_s
        self._lag_s = 0.0
        self._behind_since_s: float | None = None
        self._least_lag_s = math.inf

    def arrive(self, newest: int, now_s: float) -> int:
        """Note that sample number `newest` is here. Returns the losses that only the clock shows.

        Raises LinkDown if the stream stays behind and no loss explains it.
        """
        if self._behind_since_s is None:
            self._origin_s += MAX_DRIFT * (now_s - self._now_s)  # the board may be running slow
        self._now_s = now_s
        implied_s = now_s - newest / self._rate_hz
        # No sample predates the order to stream, so a stream that outruns the clock is just early.
        earliest_s = self._started_s - MAX_DRIFT * (now_s - self._started_s)
        self._origin_s = max(min(self._origin_s, implied_s), earliest_s)
        self._lag_s = implied_s - self._origin_s
        if self._lag_s < min(MAX_AGE_S, 0.75 * self._wrap_s):
            self._behind_since_s = None
            return 0
        if self._behind_since_s is None:
            self._behind_since_s, self._least_lag_s = now_s, math.inf
        self._least_lag_s = min(self._least_lag_s, self._lag_s)
        return self._explain_lag() if now_s - self._behind_since_s >= _CATCH_UP_S else 0

    def count_stale(self, first: int, samples: int) -> int:
        """How many of the samples from number `first` on were too old at the last arrival."""
        if self._behind_since_s is not None:
            return samples
        oldest_fresh = math.ceil((self._now_s - MAX_AGE_S - self._origin_s) * self._rate_hz)
        return min(max(oldest_fresh - first, 0), samples)

    def wait_s(self, samples: int) -> float:
        """How long after the last arrival it must take for `samples` more to come."""
        if self._lag_s < 0:
            return 0.0
        return samples / self._rate_hz * (1 - MAX_DRIFT) - self._lag_s

    def _explain_lag(self) -> int:
        """A backlog would have caught up by now; whole turns of the counter never do."""
        turns = round(self._least_lag_s / self._wrap_s)
        if turns == 0 or abs(self._least_lag_s - turns * self._wrap_s) > _JITTER_S:
            raise problems.LinkDown(problems.BEHIND)
        self._origin_s += turns * self._wrap_s
        self._lag_s -= turns * self._wrap_s
        self._behind_since_s = None
        return round(turns * self._wrap_s * self._rate_hz)
