"""A choice between two, put in turn until one is sure enough or neither will be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from brainswitch.conversation.choosing import Choosing, ModelContext
from brainswitch.conversation.events import Cell, Layout, OffersLabelled
from brainswitch.conversation.inference.belief import TransitionRates
from brainswitch.conversation.inference.chooser import EFFORTS_TO_SPEAK, Choice
from brainswitch.conversation.inference.offers import OfferPlan, timing
from brainswitch.conversation.inference.strategies import FixedOrder
from brainswitch.decode.model import log_odds, probability
from brainswitch.events import Event, Rehearse

_SLACK_S = 30.0  # for offers that a fault makes void


@dataclass(frozen=True)
class Rules:
    confidence: float
    idle_prior: float
    give_up: float
    """How sure it must be that the wearer wants neither."""
    most_rounds: int
    rates: TransitionRates = TransitionRates()
    impatience: float = 0.0
    """By how much `give_up` falls with each round."""
    least_noise: float = 0.0
    first_leeway: float = 1.0
    """The first option is taken at odds this many times lower than `confidence` asks for."""
    least_rounds: int = 1
    """Before it gives up on a wearer who seems idle."""


class BinaryChoice(Choosing):
    """A subclass calls `put` on entering, and says in `conclude` what comes of it."""

    def __init__(self, context: ModelContext, options: tuple[str, str], rules: Rules) -> None:
        super().__init__(context)
        self._options, self._rules = options, rules

    @property
    def _most_offers(self) -> int:
        return 2 * max(self._rules.most_rounds, EFFORTS_TO_SPEAK)

    def conclude(self, t: float, option: str | None, confidence: float) -> list[Event]:
        raise NotImplementedError

    def put(
        self,
        t: float,
        wait_s: float,
        plans: Sequence[OfferPlan],
        page: Literal["exchange", "waking"] = "exchange",
    ) -> list[Event]:
        context, rules = self.context, self._rules
        cells = tuple(Cell(each, context.language.words(each), "phrase") for each in self._options)
        choice = Choice(
            self._options,
            Layout(t, cells, page=page),
            np.ones(2),
            rules.idle_prior,
            rules.rates,
            partial(FixedOrder, plans),
            rules.least_noise,
        )
        self.chooser.begin(t + wait_s, choice)
        offer_s = max(timing(plan, context.levels.scales, context.pace).end_s for plan in plans)
        self.limit_s = wait_s + self._most_offers * offer_s + _SLACK_S
        if context.flashes:
            self.limit_s += context.pace.read_s
            return self.chooser.present(t)
        return [Rehearse(t, tuple(part.text for plan in plans for part in plan.prompt))]

    def step(self, t: float, events: list[Event]) -> list[Event]:
        chooser, rules = self.chooser, self._rules
        said = chooser.listen(t, events)
        if not chooser.has_news:
            return said + chooser.offer(t)
        place, sure = chooser.leader()
        needed = chooser.strict(rules.confidence)
        if place == 0:
            needed = probability(log_odds(needed) - math.log(rules.first_leeway))
        if sure >= needed and chooser.efforts[place] >= EFFORTS_TO_SPEAK:
            known = OffersLabelled(t, tuple(chooser.labelled(place)))
            return [*self.conclude(t, self._options[place], round(sure, 4)), known]
        # Only after whole rounds, so that the second option has had its chance.
        rounds, is_mid_round = divmod(chooser.offers, 2)
        give_up = rules.give_up - rules.impatience * (rounds - 1)
        is_hopeless = (
            not is_mid_round and rounds >= rules.least_rounds and chooser.belief.idle >= give_up
        )
        if is_hopeless or chooser.offers >= self._most_offers:
            return self.conclude(t, None, 0.0)
        return chooser.offer(t)
