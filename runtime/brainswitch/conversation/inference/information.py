"""How much an offer would tell, given how well this wearer's actions can be told apart."""

from collections.abc import Sequence
from functools import cache
from statistics import NormalDist

import numpy as np

from brainswitch.conversation.inference.belief import lapse_table, likelihoods
from brainswitch.signal.stream import Floats

_POINTS = 64
_STRIDES = (1, 19, 27, 11)


class Channel:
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
