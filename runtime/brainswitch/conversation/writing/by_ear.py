"""Offers for a wearer who cannot look: groups that are said in a second or two."""

from collections.abc import Sequence

import numpy as np

from brainswitch.conversation.choosing import ModelContext
from brainswitch.conversation.inference.effort_belief import Actions
from brainswitch.conversation.inference.offers import OfferPlan
from brainswitch.conversation.inference.strategies import InformationChannel, MostInformative
from brainswitch.conversation.writing.pages import CALL, Page
from brainswitch.events import Say
from brainswitch.signal.stream import Floats

_SHORT_LIST = 3
_PATIENT_OFFERS = 4
_IMPATIENCE, _CALL_IMPATIENCE = 0.0004, 0.03


class ByEar(MostInformative):
    """A run of letters or digits, or one other choice, and perhaps one more choice after it.

    The wearer cannot see which words are predicted, so a letter stands for its words too.
    """

    def __init__(self, context: ModelContext, page: Page, names: Sequence[str]) -> None:
        super().__init__(context.levels, context.pace)
        self._words, self._names, self._action = (
            context.language.words,
            names,
            context.best_action(),
        )
        count = len(page.choices)
        self._impatience = np.where(np.array(page.choices) == CALL, _CALL_IMPATIENCE, _IMPATIENCE)
        self._singles = np.eye(count, dtype=bool)
        is_ordered = str.isdigit if page.kind == "signs" else str.isalpha
        ordered = sum(len(each) == 1 and is_ordered(each) for each in map(str.lstrip, page.choices))
        for place in range(count):
            self._singles[place, page.family(place)] = True
        self._spans = [(place, place) for place in range(count)]
        self._spans += [(a, b) for b in range(ordered) for a in range(b)]
        totals = np.vstack([np.zeros(count, int), self._singles.cumsum(axis=0)])
        first, last = np.array(self._spans).T
        self._parts = totals[last + 1] > totals[first]

    def priorities(self, shares: Floats, waited: Actions) -> Floats:
        """Raise a choice's priority as it waits: a wearer who awaits a rare one looks idle."""
        priorities: Floats = (
            shares + self._impatience * np.maximum(waited - _PATIENT_OFFERS, 0) ** 2
        )
        return priorities

    def candidates(
        self, weights: Floats, barred: Actions, channel: InformationChannel
    ) -> list[OfferPlan]:
        is_free = ~self._parts[:, barred > 0].any(axis=1)
        misses = np.where(is_free, np.abs(self._parts @ weights - 0.45), np.inf)
        lone = misses[: len(weights)]
        short_list = {*np.argsort(misses)[:_SHORT_LIST].tolist(), int(lone.argmin())}
        plans = []
        for part in sorted(short_list):
            lit, said = self._parts[part] & is_free[part], self._say(*self._spans[part])
            plans.append(self._plan(lit, said))
            can_add = is_free[: len(weights)] & ~self._singles[:, lit].any(axis=1)
            if can_add.any():
                totals = np.abs(weights[lit].sum() + self._singles @ weights - 0.45)
                other = int(np.where(can_add, totals, np.inf).argmin())
                both = self._words("{one}, or {other}", one=said, other=self._names[other])
                plans.append(self._plan(lit | self._singles[other], both))
        return plans

    def _say(self, first: int, last: int) -> str:
        if first == last:
            return self._names[first]
        name = self._names[first]
        if name == "A":  # or it is read as the word
            name += ","
        return self._words("{first} to {last}", first=name, last=self._names[last])

    def _plan(self, lit: Actions, said: str) -> OfferPlan:
        return OfferPlan(said.replace(", to", " to"), lit * self._action, (Say(0, said),))
