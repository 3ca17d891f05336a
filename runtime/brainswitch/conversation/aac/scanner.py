"""Scanning an AAC device, which sets the order of the items: it selects one once sure of it."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from brainswitch.config.interaction import ScanSettings
from brainswitch.conversation.activity import Activity
from brainswitch.conversation.choosing import WEAK_UNDER
from brainswitch.conversation.events import Move
from brainswitch.conversation.inference.belief import TransitionRates
from brainswitch.conversation.inference.chooser import EFFORTS_TO_SPEAK
from brainswitch.conversation.inference.effort_belief import EffortBelief, with_lapses
from brainswitch.conversation.inference.levels import Levels
from brainswitch.conversation.inference.strategies import single
from brainswitch.decode.model import log_odds
from brainswitch.events import Event
from brainswitch.signal.stream import Floats

IDLE_PRIOR = 0.9
UNCOUNTED_ITEMS = 4
"""How many an item is taken to be one of, on an AAC device whose items we cannot count."""
LEAST_PASSES = 4
_WANTED_AT_A_STEP = 0.008
"""How likely an item is when it is lit. Staying gives noise many tries, so this is set low."""
_NATS_TO_STAY, _NATS_TO_STAY_ON, _NATS_WHEN_BUSY = 0.0, -1.0, 1.0


@dataclass(frozen=True)
class Heard:
    item: int
    readings: Floats
    is_rest: bool
    """The wearer was told to relax, and so nothing was on offer."""
    is_after_pause: bool


class Source(Protocol):
    """Offers items, or follows a device that does, and takes a reading for each."""

    lost_count: bool
    """Set when earlier item numbers may no longer mean the same items. The scanner clears it."""
    can_stay: bool
    """Whether it can keep an item lit, and offer it again."""
    can_ask_for_rest: bool

    @property
    def items(self) -> int | None:
        """How many are in a pass. If that is unknown, no number is ever used twice."""

    def step(self, t: float, events: list[Event]) -> tuple[list[Event], Heard | None]:
        """After a reading, no other item is offered before `select` or `decline`."""

    def select(self, t: float, confidence: float) -> list[Event]: ...

    def decline(self, t: float, stay: bool) -> list[Event]: ...

    def interrupt(self, t: float, lasting: bool) -> None: ...

    def stop(self, t: float) -> list[Event]:
        """Scanning is over for now, and so is any fault of its own."""


class Scanner(Activity):
    """With a count of the items, evidence adds up over passes. With none, each item is new."""

    def __init__(self, source: Source, levels: Levels, settings: ScanSettings) -> None:
        self._source, self._levels = source, levels
        self._voids = self._hopeful_steps = self._steps = 0
        self._confidence, self._passes = settings.confidence, max(settings.passes, LEAST_PASSES)
        count = source.items or UNCOUNTED_ITEMS
        self._needed_nats = log_odds(self._confidence) - log_odds((1 - IDLE_PRIOR) / count)
        self.has_one_look = source.items is None and not source.can_stay
        """An item is offered only once, so a selection must rest on one effort."""
        self._start_afresh()

    @property
    def can_select(self) -> bool:
        """Whether even the clearest of efforts, at every chance, would be enough."""
        separation = self._levels.scales[0].separation
        nats = separation * (separation / 2 + 1)
        if self.has_one_look:
            return nats >= self._needed_nats
        if self._source.items is None and separation < WEAK_UNDER:
            return False  # too many wanted items would be passed over
        return self._passes * min(nats, math.log(with_lapses(1e9))) >= self._needed_nats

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
            self._start_afresh()
        if heard is None:
            return added
        place = self._weigh(t, heard)
        # A promising item is given until it comes round again.
        self._voids, self._hopeful_steps = 0, self._hopeful_steps - (not heard.is_rest)
        if self._nats > _NATS_WHEN_BUSY:
            self._hopeful_steps = self._source.items or 1
        if (sure := self._sure_enough(place)) is not None:
            self._start_afresh()
            return added + self._source.select(t, round(sure, 4))
        least_nats = _NATS_TO_STAY if self._looks == 1 and not heard.is_rest else _NATS_TO_STAY_ON
        stay = self._source.can_stay and self._nats > least_nats and self._looks < self._passes
        # Whoever goes on trying for as long as their item is lit can try again on the next pass.
        if heard.is_rest and self._source.items and not self._belief.has_let_go[place]:
            stay = False
        if not stay:
            self._move_on()
        return added + self._source.decline(t, stay)

    def _weigh(self, t: float, heard: Heard) -> int:
        """Returns the item's place in the belief."""
        count = self._source.items
        place = 0 if count is None else heard.item
        actions = single(place, count or 1, action=0 if heard.is_rest else 1)
        self._belief.update(t, actions, heard.readings, heard.is_after_pause)
        self._nats += float(self._belief.log_ratios[place])
        self._looks += not heard.is_rest
        return place

    def _sure_enough(self, place: int) -> float | None:
        if self.has_one_look:
            # Lapses bound what one reading can tell, so ask for what a clear enough one would.
            is_clear = self._nats >= math.log(with_lapses(math.exp(self._needed_nats)))
            return self._confidence if is_clear else None
        sure = float(self._belief.sure[place])
        # With no way to ask for a rest, two readings of one long effort must do.
        is_silent = self._source.can_stay and not self._source.can_ask_for_rest
        efforts = self._looks if is_silent else self._belief.efforts[place]
        is_sure = sure >= self._confidence and efforts >= EFFORTS_TO_SPEAK
        return sure if is_sure else None

    def _move_on(self) -> None:
        self._nats, self._looks, self._steps = 0.0, 0, self._steps + 1
        count = self._source.items
        if count is None or self._steps >= self._passes * count:
            self._start_afresh()

    def _start_afresh(self) -> None:
        if (count := self._source.items) is None:
            idle, rates = 1 - _WANTED_AT_A_STEP, TransitionRates()
        else:
            idle, rates = IDLE_PRIOR, TransitionRates(begin=_WANTED_AT_A_STEP)
        self._belief = EffortBelief(self._levels, np.ones(count or 1), idle, rates, least_noise=1.0)
        self._nats, self._looks = 0.0, 0
        """Since the item was lit: the evidence for it, and how often it was offered."""
        self._steps = 0

    def suspend(self, t: float, lasting: bool) -> None:
        self._source.interrupt(t, lasting)
        self._voids = 0 if lasting else self._voids + 1
        if lasting:
            self._start_afresh()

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
