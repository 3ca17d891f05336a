"""What efforts and rests tell of the item that is wanted, while their levels drift.

This is a mixture of Kalman filters. A hypothesis `h` is that the wearer wants one of the items, or
(the last) is idle. An offer asks `asked[h]` of them: action 0 is to rest, and action `1 + c` is to
try with class `c`. They then do action `a` with probability `lapses[asked[h], a]`, and class `c`
reads (see levels.py)

    y[c] = x[h, a, c] . m[h, c] + spill[a, c] + noise,      noise ~ N(0, R)
    x[h, a, c] = (1, 1 if a == 1 + c, P(tried with c at the last offer | h))

where the levels (rest, rise, carry) are believed to be N(m[h, c], P[h, c]). After each offer:

    e[h, a] = y - spill[a] - x[h, a] . m[h]                 the error of each explanation
    fit[h, a] = N(e[h, a]; 0, R + diag(x' P x))
    w[h, a] = lapses[asked[h], a] fit[h, a] / Z[h]          what was done; Z makes it sum to 1
    p[h] <- p[h] Z[h] / sum(p Z)                            Bayes' rule
    K[h, a, c] = P x / (x' P x + R[c, c])                   the Kalman gain
    m[h] += sum_a w K e,      P[h] -= sum_a w K (P x)'

The idle hypothesis has filters too, and explains readings that rise together as drift. So only
standing out from the other offers is evidence for an item.

Shapes, with H = items + 1, C classes, A = C + 1 actions and L = 3 levels:

    readings (C,)      mean (H, C, L)      covariance (H, C, L, L)
    inputs (H, A, C, L)      errors (H, A, C)      fits, done (H, A)
"""

import numpy as np
from numpy.typing import NDArray

from brainswitch.conversation.inference.belief import Belief, TransitionRates
from brainswitch.conversation.inference.levels import CARRY, REST, RISE, Levels
from brainswitch.signal.stream import Floats

Actions = NDArray[np.int64]
"""For each item, what a wearer who wants it is asked to do."""

MISSED, STRAY = 0.05, 0.025
"""Lapses: an effort that was due and did not come, and one that came and was not due."""
CARRY_S = 3.0
"""After a pause this long, an effort has left nothing in the next reading."""
_OUTLIER = 2.5  # in deviations: one artefact counts for little more than one good effort
_JUMP_VARIANCE = 0.3
_MOST_PULL = 0.05


def with_lapses(ratio: float) -> float:
    """What is left of a likelihood ratio of an effort against a rest, as either may lapse."""
    return ((1 - MISSED) * ratio + MISSED) / (STRAY * ratio + 1 - STRAY)


def lapse_table(actions: int) -> Floats:
    """P(action done | action asked for), as asked x done."""
    table = np.full((actions, actions), STRAY / (actions - 1))
    table[1:, 0] = MISSED
    np.fill_diagonal(table, 0.0)
    np.fill_diagonal(table, 1 - table.sum(axis=1))
    return table


class EffortBelief(Belief):
    def __init__(
        self,
        levels: Levels,
        prior: Floats,
        idle: float,
        rates: TransitionRates,
        least_noise: float = 0.0,
    ) -> None:
        """`least_noise` is the smallest variance that it will take a reading to have."""
        super().__init__(prior, idle, rates)
        self._levels, self._least_noise = levels, least_noise
        self._filters: tuple[Floats, Floats] | None = None
        self._scales = levels.scales
        self.has_let_go = np.ones(len(prior), bool)
        """For each item, whether a rest has been heard since its last effort."""
        self._in_use = np.array([True, *levels.usable])
        self._tried = np.zeros((len(prior) + 1, len(levels.scales)))

    def update(self, t: float, actions: Actions, readings: Floats, rested: bool) -> None:
        """`rested`: a pause came first."""
        levels, count = self._levels, len(self._levels.scales)
        mean, covariance = self._aged(t)
        weights = self.weights
        readings = self._clipped(readings, np.tensordot(weights, mean, 1), covariance)

        noise = levels.noise + np.diag(np.maximum(self._least_noise - np.diag(levels.noise), 0))

        # Predict the readings under each hypothesis and action: x, e, P x and x' P x.
        inputs = np.ones((len(weights), count + 1, count, 3))
        inputs[..., RISE] = np.eye(count + 1)[:, 1:]
        inputs[..., CARRY] = 0.0 if rested else self._tried[:, None]
        errors = readings - levels.spill - np.einsum("hacl,hcl->hac", inputs, mean)
        # Leave out a weak class until it is asked for: its stored levels would mislead.
        self._in_use[actions] = True
        errors *= self._in_use[1:]
        inputs *= self._in_use[1:, None]
        leverage = np.einsum("hckl,hacl->hack", covariance, inputs)
        level_variance = np.einsum("hack,hack->hac", leverage, inputs)

        # Weigh what the wearer may have done: fit, Z and w.
        fits = likelihoods(errors, noise + level_variance[..., None] * np.eye(count))
        asked = np.append(actions, 0)
        done = fits * lapse_table(count + 1)[asked]
        evidence = done.sum(axis=1)
        done /= evidence[:, None]
        self._count_effort(actions, heard=int(np.argmax(weights @ fits * self._in_use)))

        # Test for drift with the prior weights: the posterior can always find an item that
        # explains a shift.
        misses = errors[np.arange(len(asked)), asked]
        miss = weights @ misses
        surprise = miss / np.sqrt(np.diag(noise) + weights @ (misses - miss) ** 2)

        # Update each hypothesis's filters, and then its probability.
        total_variance = level_variance + np.diag(noise)
        gains = leverage / total_variance[..., None]
        mean += np.einsum("ha,hack,hac->hck", done, gains, errors)
        covariance -= np.einsum("ha,hack,hacl->hckl", done, gains, leverage)
        covariance[..., REST, REST] += _JUMP_VARIANCE * levels.seems_shifted(surprise)
        levels.bound(mean)
        self._tried = done[:, 1:]
        self._weigh(evidence)

        # Hand the mixture's moments to the levels, from which the next choice will start.
        weights = self.weights
        residuals = errors * np.sqrt(1 - level_variance / total_variance)
        scatter = np.einsum("h,ha,hac,had->cd", weights, done, residuals, residuals)
        levels.learn(t, *_merged(weights, mean, covariance), scatter)

        # Pull each filter toward the common levels, by the share of probability that has arrived.
        # Cap that pull, or a wearer who is wrongly taken for idle would never be heard again.
        pull = self._change_minds()
        pull[:-1] = np.minimum(pull[:-1], _MOST_PULL)
        mean += pull[:, None, None] * (levels.mean - mean)

    def _count_effort(self, actions: Actions, heard: int) -> None:
        """Only if a rest was heard since the last, so that one long burst is one."""
        counted = (actions == heard) & (heard > 0) & self.has_let_go
        self.efforts += counted
        self.has_let_go = (self.has_let_go & ~counted) | (heard == 0)

    def _aged(self, t: float) -> tuple[Floats, Floats]:
        """Each hypothesis's filters at `t`. After a gap they all start again from the levels."""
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
        """Limit a reading that no action explains, and allow that the resting level has jumped."""
        margin = _OUTLIER * np.sqrt(np.diag(self._levels.noise))
        lowest = mean[:, REST] + self._levels.spill.min(axis=0) - margin
        clipped: Floats = np.clip(readings, lowest, mean[:, REST] + mean[:, RISE] + margin)
        covariance[..., REST, REST] += _JUMP_VARIANCE * (clipped != readings)
        return clipped


def likelihoods(errors: Floats, covariance: Floats) -> Floats:
    """The normal density of `errors`, ... x classes, up to a constant."""
    distances = (errors * np.linalg.solve(covariance, errors[..., None])[..., 0]).sum(axis=-1)
    density: Floats = np.exp(-np.minimum(distances, 200) / 2) / np.sqrt(np.linalg.det(covariance))
    return density


def _merged(weights: Floats, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The mean (C, L) and covariance (C, L, L) of the whole mixture."""
    common = np.tensordot(weights, mean, 1)
    apart = mean - common
    return common, np.tensordot(weights, covariance + apart[..., None] * apart[..., None, :], 1)
