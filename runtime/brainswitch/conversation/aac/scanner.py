"""Scanning an AAC device, which sets the order of the items: it selects one once sure of it."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from brainswitch.config.interaction import ScanSettings
from brainswitch.conversation.activity import Activity
from brainswitch.conversation.events import Move
from brainswitch.conversation.inference.readings import ReadingScale
from brainswitch.events import Event

BASELINE_VARIANCE = 1.0
CONTEXT = 8
"""How many readings from before an attempt help to place its baseline."""
IDLE_PRIOR = 0.9
LARGEST_MENU = 35
UNCOUNTED_ITEMS = 4
"""How many rivals an item is taken to have on an AAC device whose items we cannot count."""
_PROMISING = 1.0  # a log likelihood ratio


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

    def lately(self, item: int) -> float:
        """The log likelihood ratio of trying at every offer of `item` against never trying.

        It counts from whichever pass the wearer most likely began at.
        """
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


@dataclass(frozen=True)
class Heard:
    item: int
    reading: float


class Source(Protocol):
    """Offers items, or follows a device that does, and takes a reading for each."""

    lost_count: bool
    """Set when earlier item numbers may no longer mean the same items. The scanner clears it."""

    @property
    def items(self) -> int | None:
        """How many are in a pass. If that is unknown, no number is ever used twice."""

    def step(self, t: float, events: list[Event]) -> tuple[list[Event], Heard | None]:
        """After a reading, no other item is offered before `select` or `decline`."""

    def select(self, t: float, confidence: float) -> list[Event]: ...

    def decline(self, t: float, promising: bool) -> list[Event]: ...

    def interrupt(self, t: float, lasting: bool) -> None: ...

    def stop(self, t: float) -> list[Event]:
        """Scanning is over for now, and so is any fault of its own."""


class Scanner(Activity):
    def __init__(self, source: Source, scale: ReadingScale, settings: ScanSettings) -> None:
        self._source = source
        self._voids = self._hopeful_steps = 0
        self._confidence = settings.confidence
        self._evidence = Evidence(scale.separation, settings.passes, settings.items or LARGEST_MENU)

    @property
    def voids(self) -> int:
        return self._voids

    @property
    def is_busy(self) -> bool:
        return self._hopeful_steps > 0

    def step(self, t: float, events: list[Event]) -> list[Event]:
        added, heard = self._source.step(t, events)
        if self._source.lost_count:
            self._source.lost_count = False
            self._evidence.forget()
        if heard is None:
            return added
        self._evidence.add(heard.item, heard.reading)
        ratio = self._evidence.lately(heard.item)
        sure = confidences([ratio, *self._rivals(heard.item)], IDLE_PRIOR)[0]
        # A promising item is given until it comes round again.
        self._voids, self._hopeful_steps = 0, self._hopeful_steps - 1
        if ratio > _PROMISING:
            self._hopeful_steps = self._source.items or 1
        if sure < self._confidence:
            return added + self._source.decline(t, ratio > _PROMISING)
        self._evidence.settle(heard.item)
        return added + self._source.select(t, round(sure, 4))

    def suspend(self, t: float, lasting: bool) -> None:
        self._source.interrupt(t, lasting)
        self._voids = 0 if lasting else self._voids + 1
        if lasting:
            self._evidence.forget()

    def resume(self, t: float) -> None:
        """A source counts its wait from the last `interrupt`."""
        self._source.interrupt(t, lasting=False)

    def wait_for_speech(self, t: float, until_t: float) -> None:
        self._source.interrupt(until_t, lasting=False)

    def leave(self, move: Move) -> list[Event]:
        """The AAC device may be anywhere by the time that scanning begins again."""
        self.suspend(move.t, lasting=True)
        self._hopeful_steps = 0
        return self._source.stop(move.t)

    def _rivals(self, item: int) -> list[float]:
        count = self._source.items
        if count is None:
            others = list(range(item - UNCOUNTED_ITEMS + 1, item))
        else:
            others = [other for other in range(count) if other != item]
        return [self._evidence.lately(other) for other in others]


def can_select(scale: ReadingScale, passes: int, items: int, confidence: float) -> bool:
    """Whether even the clearest of answers, on every pass, would be enough."""
    evidence = Evidence(scale.separation, passes, items)
    for _ in range(CONTEXT):
        evidence.add(None, 0.0)
    for _ in range(passes):
        for item in reversed(range(items)):
            evidence.add(item, 0.0 if item else scale.separation + 1)
    ratios = [evidence.lately(item) for item in range(items)]
    return confidences(ratios, IDLE_PRIOR)[0] >= confidence
