"""Makes offers until its owner is sure enough of one item. Every choice goes through here."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from brainswitch.conversation.events import LabelledOffer
from brainswitch.conversation.inference.belief import Belief
from brainswitch.conversation.inference.levels import Levels
from brainswitch.conversation.inference.offers import OfferPlan, TimedOffer
from brainswitch.conversation.inference.strategies import EffortLoad, FixedOrder, OfferStrategy
from brainswitch.conversation.speech_schedule import SETTLE_S, Pace
from brainswitch.events import Event
from brainswitch.signal.stream import Floats

EFFORTS_TO_SPEAK = 2
"""No answer, call or phrase rests on fewer, each heard apart from the last."""
MOST_REST_S = 2.0
_REMEMBERED_OFFERS = 60
_CLEAR_NATS = 1.0
_CARRY_S = 3.0  # after which an effort has left nothing in the next reading


class Chooser:
    """Each hop: `listen`; if that `has_news`, see whether to stop; if not, `offer`."""

    def __init__(self, levels: Levels, pace: Pace) -> None:
        self._levels, self._pace = levels, pace
        self._rest_s = min(MOST_REST_S, levels.scales[0].end_s / 2)
        self._offer: TimedOffer | None = None
        self._planned: OfferPlan | None = None
        self._start_t = 0.0
        self._until_t = -math.inf
        self.has_news = False
        self.voids = 0
        """How many times in a row it was cut short with nothing heard."""

    def begin(
        self, start_t: float, items: Sequence[str], belief: Belief, strategy: OfferStrategy
    ) -> None:
        self.items, self.belief, self.strategy = items, belief, strategy
        self._offer = self._planned = None
        # Leave a rest after the last offer: whoever has just chosen may have been trying.
        self._start_t = max(start_t, self._until_t + self._rest_s)
        self._in_a_row = np.zeros(len(items), np.int64)
        self._waited = np.zeros(len(items), np.int64)
        self._has_let_go = np.ones(len(items), bool)
        self._log: deque[tuple[TimedOffer, Floats]] = deque(maxlen=_REMEMBERED_OFFERS)
        self.efforts = np.zeros(len(items), np.int64)
        self.offers = self.voids = 0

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
        actions, rested = offer.plan.actions, offer.listen_t - self._until_t > _CARRY_S
        heard = self.belief.update(t, actions, readings, rested)
        # Count an effort only if a rest was heard since the last, so that one long burst is one.
        counted = (actions == heard) & (heard > 0) & self._has_let_go
        self.efforts += counted
        self._has_let_go = (self._has_let_go & ~counted) | (heard == 0)
        self._in_a_row = (self._in_a_row + 1) * (actions > 0)
        self._waited = (self._waited + 1) * (actions == 0)
        self._log.append((offer, self.belief.log_ratios))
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
        """Void the offer in progress. It is made again."""
        if isinstance(self.strategy, FixedOrder) and (self._offer or self._planned) is not None:
            self.strategy.again()
        self._offer = self._planned = None

    def resume(self, t: float) -> None:
        self._start_t = max(self._start_t, t + SETTLE_S)

    def leader(self) -> tuple[int, float]:
        place = int(self.belief.sure.argmax())
        return place, float(self.belief.sure[place])

    def labelled(self, place: int) -> list[LabelledOffer]:
        """What the offers asked of a wearer who wanted this item, from where they joined in.

        That is the offer from which the evidence for the item, against an idle wearer, is greatest.
        An earlier one must be clearly better, so that an idle wearer's noise is not labelled.
        """
        joined, best, total = len(self._log), 0.0, 0.0
        for index in reversed(range(len(self._log))):
            total += self._log[index][1][place]
            if total > best + _CLEAR_NATS:
                joined, best = index, total
        names = (None, *(scale.class_name for scale in self._levels.scales))
        return [
            LabelledOffer(offer.listen_t, offer.until_t, names[offer.plan.actions[place]])
            for offer, _ in list(self._log)[joined:]
        ]
