"""Readings, gathered over offers, to how sure we can be of what the wearer wants.

Each reading is taken to be `baseline + separation * trying + noise`, with noise of variance 1. The
baseline is unknown and shared by readings close in time. So a score that has drifted up raises all
items alike and counts for none: only standing out from the other items is evidence.
"""

import math
from collections import deque
from collections.abc import Sequence

BASELINE_VARIANCE = 1.0
CONTEXT = 8
"""How many readings from before an attempt help to place its baseline."""


class Evidence:
    def __init__(self, separation: float, passes: int, items: int) -> None:
        self._separation = separation
        self._passes = passes
        self._readings: deque[tuple[int | None, float]] = deque(maxlen=passes * items + CONTEXT)

    def add(self, item: int | None, reading: float) -> None:
        """With None, nothing was on offer."""
        self._readings.append((item, reading))

    def forget(self) -> None:
        self._readings.clear()

    def settle(self, chosen: int) -> None:
        """Start a new choice. What was not chosen still shows where the baseline is."""
        idle = [(None, reading) for item, reading in self._readings if item != chosen]
        self.forget()
        self._readings.extend(idle)

    def throughout(self, item: int) -> float:
        """The log likelihood ratio of trying at every offer of `item` against never trying."""
        tries = [reading for offered, reading in self._readings if offered == item]
        return self._log_ratio(tries, [reading for _, reading in self._readings])

    def lately(self, item: int) -> float:
        """The same, from whichever pass the wearer most likely began at."""
        values = [reading for _, reading in self._readings]
        places = [place for place, (offered, _) in enumerate(self._readings) if offered == item]
        ratios = (
            self._log_ratio(
                [values[place] for place in places[-count:]],
                values[max(places[-count] - CONTEXT, 0) :],
            )
            for count in range(1, min(len(places), self._passes) + 1)
        )
        return max(ratios, default=0.0)

    def _log_ratio(self, tries: Sequence[float], everything: Sequence[float]) -> float:
        share = len(tries) * BASELINE_VARIANCE / (1 + len(everything) * BASELINE_VARIANCE)
        above_baseline = sum(tries) - share * sum(everything)
        expected = self._separation * len(tries) * (1 - share)
        return self._separation * (above_baseline - expected / 2)


def confidences(log_ratios: Sequence[float], idle_prior: float) -> list[float]:
    """The probability that each item is wanted. What is left of 1 is that none is."""
    idle = math.log(len(log_ratios) * idle_prior / (1 - idle_prior))
    top = max(idle, *log_ratios)
    weights = [math.exp(each - top) for each in log_ratios]
    total = sum(weights) + math.exp(idle - top)
    return [weight / total for weight in weights]
