"""Ways to choose the next offer. None asks for an effort straight after an effort.

An offer splits the items into groups, one for each action. With `q[a]` the probability of the items
that it asks action `a` of, what it is expected to tell is the mutual information

    I(q) = sum_a q[a] E[log2 p(y | a) - log2 sum_b q[b] p(y | b)],      y ~ p(y | a)

where p(y | a) is the density of the readings, lapses included. The expectation is a mean over a
fixed lattice of points. Offers are compared by I(q) for each second that they take.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from statistics import NormalDist
from typing import Protocol

import numpy as np

from brainswitch.conversation.inference.belief import Belief
from brainswitch.conversation.inference.effort_belief import Actions, lapse_table, likelihoods
from brainswitch.conversation.inference.levels import Levels
from brainswitch.conversation.inference.offers import OfferPlan, timing
from brainswitch.conversation.speech_schedule import Pace
from brainswitch.signal.stream import Floats

_POINTS = 64
_STRIDES = (1, 19, 27, 11)
MOST_IN_A_ROW = 3
"""Efforts with only a short rest between them, before the wearer gets a whole offer off."""

_PROMISING_SHARE, _PROMISING_LIFT = 0.25, 1.5
_MOST_IDLE = 0.15  # counting more would light nearly everything


class InformationChannel:
    """From the action that is asked for to the readings, as a table over sample points."""

    def __init__(self, rises: Floats, spill: Floats, noise: Floats) -> None:
        means = spill + np.eye(len(rises) + 1)[:, 1:] * rises
        points = means[:, None] + _normal_points(len(rises)) @ np.linalg.cholesky(noise).T
        self._lapses = lapse_table(len(means))
        # Done x points x asked.
        self._fits = likelihoods(points[:, :, None] - means, noise) @ self._lapses.T
        self._log_fits = np.log2(self._fits)

    def bits(self, masses: Floats) -> Floats:
        """For each row of `masses`, which is the probability that each action is asked for."""
        bits: Floats = (masses * self._surprises(masses)).sum(axis=-1)
        return bits

    def best_masses(self, usable: Sequence[bool]) -> Floats:
        """By Blahut and Arimoto's iteration, over rest and the `usable` classes."""
        masses = np.array([[True, *usable]]) / (1 + sum(usable))
        for _ in range(12):
            masses *= np.exp2(self._surprises(masses))
            masses /= masses.sum()
        return masses[0]  # type: ignore[no-any-return]

    def _surprises(self, masses: Floats) -> Floats:
        own = np.einsum("ad,da->a", self._lapses, self._log_fits.mean(axis=1))
        anyway = np.log2(self._fits @ masses.T).mean(axis=1)
        surprises: Floats = own - anyway.T @ self._lapses.T
        return surprises


@cache
def _normal_points(classes: int) -> Floats:
    """An even lattice, so that the same belief always gets the same offer."""
    quantiles = np.array([NormalDist().inv_cdf((i + 0.5) / _POINTS) for i in range(_POINTS)])
    places = np.outer(np.arange(_POINTS), _STRIDES[:classes]) + 7 * np.arange(classes)
    points: Floats = quantiles[places % _POINTS]
    return points


@dataclass(frozen=True)
class EffortLoad:
    """What the last offers have asked of whoever wants each item."""

    in_a_row: Actions
    waited: Actions
    """Offers since the item was last in one."""
    rest_owed_s: float
    """Before one who has just tried may be asked again."""


class OfferStrategy(Protocol):
    def plan(self, belief: Belief, load: EffortLoad) -> OfferPlan: ...


def single(place: int, count: int, action: int) -> Actions:
    actions = np.zeros(count, np.int64)
    actions[place] = action
    return actions


class FixedOrder:
    """Round and round in a fixed order, so the wearer knows what is coming.

    With `returns`, a promising item also comes back between the others.
    """

    def __init__(self, plans: Sequence[OfferPlan], returns: bool = False) -> None:
        self._plans, self._returns = plans, returns
        self._cursor = self._next = 0
        self._made: tuple[int, int] = (0, 0)

    def again(self) -> None:
        """The last offer was void."""
        self._cursor, self._next = self._made

    def plan(self, belief: Belief, load: EffortLoad) -> OfferPlan:
        now, self._made = self._next, (self._cursor, self._next)
        # Choose the next item now, so that it can be announced: this offer's reading cannot change
        # the order among the others.
        self._next = self._promising(belief, now)
        while self._next == now:
            self._cursor = self._next = (self._cursor + 1) % len(self._plans)
        return replace(self._plans[now], next_label=self._plans[self._next].label)

    def _promising(self, belief: Belief, now: int) -> int:
        if not self._returns:
            return now
        shares = belief.shares * (belief.lifts > _PROMISING_LIFT)
        shares[now] = 0.0
        return int(shares.argmax()) if shares.max() > _PROMISING_SHARE else now


class MostInformative:
    """Of the offers that `candidates` gives, the one that tells most for its time."""

    UNLIKELY = 0.0
    """An item with less than this share sits out every other offer."""

    def __init__(self, levels: Levels, pace: Pace) -> None:
        self.levels, self._pace = levels, pace

    def priorities(self, shares: Floats, waited: Actions) -> Floats:
        """How much each item deserves to be told from the others."""
        return shares

    def candidates(
        self, weights: Floats, barred: Actions, channel: InformationChannel
    ) -> list[OfferPlan]:
        """`weights` sum to 1 with what counts as idle. No `barred` item may be lit."""
        raise NotImplementedError

    def plan(self, belief: Belief, load: EffortLoad) -> OfferPlan:
        levels = self.levels
        channel = InformationChannel(levels.rises, levels.spill, levels.noise)
        idle = min(belief.idle, _MOST_IDLE)
        weights = self.priorities(belief.shares, load.waited)
        weights = weights * (1 - idle) / weights.sum()
        can_wait = (weights < self.UNLIKELY) & (load.waited == 0)
        # Alternate efforts and rests while the wearer may be idle: only offers that differ can tell
        # trying from a resting level that is high.
        most_in_a_row = MOST_IN_A_ROW if belief.idle < _MOST_IDLE else 1
        rested = self.candidates(weights, load.in_a_row // most_in_a_row + can_wait, channel)
        plans = [replace(plan, rest_first_s=load.rest_owed_s) for plan in rested]
        if load.rest_owed_s:
            plans += self.candidates(weights, load.in_a_row + can_wait, channel)
        count = len(levels.spill)
        masses = np.array([np.bincount(d.actions, weights, count) for d in plans], np.float64)
        masses[:, 0] += idle
        seconds = [d.rest_first_s + timing(d, levels.scales, self._pace).end_s for d in plans]
        return plans[int(np.argmax(channel.bits(masses) / seconds))]


class LitGroups(MostInformative):
    """For a screen, where any items can be lit together, a group for each class."""

    UNLIKELY = 0.003  # which keeps the board calmer

    def __init__(self, levels: Levels, pace: Pace, labels: Sequence[str]) -> None:
        super().__init__(levels, pace)
        self._labels = labels

    def candidates(
        self, weights: Floats, barred: Actions, channel: InformationChannel
    ) -> list[OfferPlan]:
        room = [mass or -math.inf for mass in channel.best_masses(self.levels.usable).tolist()]
        room[0] -= 1 - weights[barred == 0].sum()
        actions = np.zeros(len(weights), np.int64)
        for place in np.argsort(-weights, kind="stable").tolist():
            if not barred[place]:
                actions[place] = action = room.index(max(room))
                room[action] -= weights[place]
        lit = [self._labels[place] for place in np.flatnonzero(actions).tolist()]
        return [OfferPlan(", ".join(lit), actions)]
