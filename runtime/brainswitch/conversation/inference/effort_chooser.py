"""Offers that are answered by an effort or a rest, one at a time."""

import math

import numpy as np

from brainswitch.conversation.inference.chooser import Choice, Chooser
from brainswitch.conversation.inference.effort_belief import CARRY_S, EffortBelief
from brainswitch.conversation.inference.levels import Levels
from brainswitch.conversation.inference.offers import OfferPlan, TimedOffer
from brainswitch.conversation.inference.strategies import EffortLoad, FixedOrder
from brainswitch.conversation.speech_schedule import Pace
from brainswitch.events import Event

MOST_REST_S = 2.0
_REMEMBERED_OFFERS = 60


class EffortChooser(Chooser):
    belief: EffortBelief

    def __init__(self, levels: Levels, pace: Pace) -> None:
        super().__init__(levels)
        self._pace = pace
        self._rest_s = min(MOST_REST_S, levels.scales[0].end_s / 2)
        self._offer: TimedOffer | None = None
        self._planned: OfferPlan | None = None
        self._until_t = -math.inf

    def begin(self, start_t: float, choice: Choice) -> None:
        assert choice.strategy is not None
        # Leave a rest after the last offer: whoever has just chosen may have been trying.
        self._reset(max(start_t, self._until_t + self._rest_s), choice, _REMEMBERED_OFFERS)
        self.belief = EffortBelief(
            self._levels, choice.prior, choice.idle, choice.rates, choice.least_noise
        )
        self._make_strategy = choice.strategy
        self.strategy = self._make_strategy()
        self._offer = self._planned = None
        self._in_a_row = np.zeros(len(self.items), np.int64)
        self._waited = np.zeros(len(self.items), np.int64)

    def listen(self, t: float, events: list[Event]) -> list[Event]:
        self.has_news = False
        if (offer := self._offer) is None:
            return []
        said = offer.step(t, events)
        if not offer.over(t):
            return said
        if (readings := offer.readings) is None:
            self.interrupt()
            self.voids += 1
            return said
        actions, rested = offer.plan.actions, offer.listen_t - self._until_t > CARRY_S
        self.belief.update(t, actions, readings, rested)
        self._in_a_row = (self._in_a_row + 1) * (actions > 0)
        self._waited = (self._waited + 1) * (actions == 0)
        self._log.append((offer.listen_t, offer.until_t, actions, self.belief.log_ratios))
        self._offer, self._until_t = None, offer.until_t
        self.offers, self.voids, self.has_news = self.offers + 1, 0, True
        return said

    def offer(self, t: float) -> list[Event]:
        slack_s = self._levels.scales[0].hop_s / 2
        if self._offer is not None or t < self._start_t - slack_s:
            return []
        if self._planned is None:
            owed_s = max(self._until_t + self._rest_s - t, 0.0)
            self._planned = self.strategy.plan(
                self.belief, EffortLoad(self._in_a_row, self._waited, owed_s)
            )
            self._start_t = t + self._planned.rest_first_s
            if t < self._start_t - slack_s:
                return []
        self._offer = TimedOffer(t, self._planned, self.items, self._levels.scales, self._pace)
        self._planned = None
        return self._offer.step(t, [])

    def interrupt(self) -> None:
        """The offer is made again."""
        if isinstance(self.strategy, FixedOrder) and (self._offer or self._planned) is not None:
            self.strategy.again()
        self._offer = self._planned = None

    def replan(self) -> None:
        self.interrupt()
        self.strategy = self._make_strategy()
