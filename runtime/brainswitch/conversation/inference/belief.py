"""The probability of each item, and of wanting none, after the readings so far.

Each item has its own filter of the levels, as they would be if that item were wanted. So does
"idle", which explains readings that rise together as drift: only standing out is evidence.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from brainswitch.conversation.inference.levels import CARRY, REST, RISE, Levels
from brainswitch.signal.stream import Floats

Actions = NDArray[np.int64]
"""For each item, what a wearer who wants it is asked to do."""

MISSED, STRAY = 0.05, 0.025
"""Lapses: an effort that was due and did not come, and one that came and was not due."""
_OUTLIER = 2.5  # in deviations: one artefact counts for little more than one good effort
_JUMP_VARIANCE = 0.3
_MOST_PULL = 0.05


@dataclass(frozen=True)
class TransitionRates:
    """How likely the wearer is, between two offers, to do each of these."""

    begin: float = 0.0
    drop_out: float = 0.0
    think_again: float = 0.0


def lapse_table(actions: int) -> Floats:
    """Asked x done."""
    table = np.full((actions, actions), STRAY / (actions - 1))
    table[1:, 0] = MISSED
    np.fill_diagonal(table, 0.0)
    np.fill_diagonal(table, 1 - table.sum(axis=1))
    return table


class Belief:
    def __init__(
        self, levels: Levels, prior: Floats, idle: float, rates: TransitionRates = TransitionRates()
    ) -> None:
        self._levels, self._rates = levels, rates
        self._prior = prior / prior.sum()
        self.sure = (1 - idle) * self._prior
        """That each item is wanted, by a wearer who is taking part."""
        self._dormant = idle * self._prior
        self._filters: tuple[Floats, Floats] | None = None
        self._scales = levels.scales
        self._in_use = np.array([True, *levels.usable])
        self._tried = np.zeros((len(prior) + 1, len(levels.scales)))

    @property
    def idle(self) -> float:
        return float(self._dormant.sum())

    @property
    def shares(self) -> Floats:
        """Of each item, given that one is wanted."""
        shares: Floats = self.sure / self.sure.sum()
        return shares

    @property
    def lifts(self) -> Floats:
        """How many times likelier the readings have made each item."""
        lifts: Floats = self.shares / self._prior
        return lifts

    def update(self, t: float, actions: Actions, readings: Floats, rested: bool) -> int:
        """Returns the action that the readings look most like. `rested`: a pause came first."""
        levels = self._levels
        mean, covariance = self._aged(t)
        weights = np.append(self.sure, self.idle)
        readings = self._clipped(readings, np.tensordot(weights, mean, 1), covariance)
        count = len(levels.scales)
        # Hypotheses x actions x classes x levels.
        inputs = np.ones((len(weights), count + 1, count, 3))
        inputs[..., RISE] = np.eye(count + 1)[:, 1:]
        inputs[..., CARRY] = 0.0 if rested else self._tried[:, None]
        errors = readings - levels.spill - np.einsum("hacl,hcl->hac", inputs, mean)
        # What is stored about a class that reads badly would mislead more than it told.
        self._in_use[actions] = True
        errors *= self._in_use[1:]
        inputs *= self._in_use[1:, None]
        leverage = np.einsum("hckl,hacl->hack", covariance, inputs)
        doubt = np.einsum("hack,hack->hac", leverage, inputs)
        fits = likelihoods(errors, levels.noise + doubt[..., None] * np.eye(count))
        asked = np.append(actions, 0)
        done = fits * lapse_table(count + 1)[asked]
        evidence = done.sum(axis=1)
        done /= evidence[:, None]
        heard = int(np.argmax(weights @ fits * self._in_use))
        misses = errors[np.arange(len(asked)), asked]
        miss = weights @ misses
        surprise = miss / np.sqrt(np.diag(levels.noise) + weights @ (misses - miss) ** 2)

        total = doubt + np.diag(levels.noise)
        gains = leverage / total[..., None]
        mean += np.einsum("ha,hack,hac->hck", done, gains, errors)
        covariance -= np.einsum("ha,hack,hacl->hckl", done, gains, leverage)
        levels.bound(mean)
        self._tried = done[:, 1:]
        self._weigh(evidence / (weights @ evidence))

        weights = np.append(self.sure, self.idle)
        # Judged by the belief as it was, or an item could always be found to explain a shift away.
        covariance[..., REST, REST] += _JUMP_VARIANCE * levels.seems_shifted(surprise)
        own_errors = errors * np.sqrt(1 - doubt / total)
        scatter = np.einsum("h,ha,hac,had->cd", weights, done, own_errors, own_errors)
        levels.learn(t, *_merged(weights, mean, covariance), scatter)
        self._change_minds(mean)
        return heard

    def _aged(self, t: float) -> tuple[Floats, Floats]:
        levels = self._levels
        if levels.is_stale(t):
            levels.catch_up(t)
            self._filters = None
        if self._filters is None or self._scales is not levels.scales:
            copies = len(self.sure) + 1
            self._scales = levels.scales
            self._filters = (
                np.tile(levels.mean, (copies, 1, 1)),
                np.tile(levels.covariance, (copies, 1, 1, 1)),
            )
        levels.drift(t, *self._filters)
        return self._filters

    def _clipped(self, readings: Floats, mean: Floats, covariance: Floats) -> Floats:
        """A reading that nothing explains may be the resting level that has jumped."""
        reach = _OUTLIER * np.sqrt(np.diag(self._levels.noise))
        lowest = mean[:, REST] + self._levels.spill.min(axis=0) - reach
        clipped: Floats = np.clip(readings, lowest, mean[:, REST] + mean[:, RISE] + reach)
        covariance[..., REST, REST] += _JUMP_VARIANCE * (clipped != readings)
        return clipped

    def _weigh(self, ratios: Floats) -> None:
        self.sure = np.maximum(self.sure * ratios[:-1], 1e-12)
        self._dormant = np.maximum(self._dormant * ratios[-1], 1e-12)

    def _change_minds(self, mean: Floats) -> None:
        rates = self._rates
        begun, dropped = rates.begin * self._dormant, rates.drop_out * self.sure
        rethought = rates.think_again * self.sure
        arrived = begun + rethought.sum() * self._prior
        self.sure = self.sure - dropped - rethought + arrived
        self._dormant = self._dormant - begun + dropped
        # Probability that moves brings along the levels that it had learnt. But only a little of
        # them: a wearer who is wrongly taken for idle would otherwise never be heard again.
        common = self._levels.mean
        pull = np.minimum(arrived / self.sure, _MOST_PULL)
        mean[:-1] += pull[:, None, None] * (common - mean[:-1])
        mean[-1] += dropped.sum() / self.idle * (common - mean[-1])


def likelihoods(errors: Floats, covariance: Floats) -> Floats:
    """The normal density of `errors`, ... x classes, up to a constant."""
    distances = (errors * np.linalg.solve(covariance, errors[..., None])[..., 0]).sum(axis=-1)
    density: Floats = np.exp(-np.minimum(distances, 200) / 2) / np.sqrt(np.linalg.det(covariance))
    return density


def _merged(weights: Floats, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    common = np.tensordot(weights, mean, 1)
    apart = mean - common
    return common, np.tensordot(weights, covariance + apart[..., None] * apart[..., None, :], 1)
