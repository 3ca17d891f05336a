"""Artefact subspace reconstruction (Mullen et al. 2015) of one epoch, from that epoch alone."""

import numpy as np

from brainswitch.decode.stages.base import Stateless
from brainswitch.signal.stream import Floats

MOST_REBUILT = 0.66  # of the components


class Repair(Stateless):
    """Rebuilds the principal components that are too loud from those that are not.

    Takes and gives ... x channels x samples. `mixing` is the square root of clean signal's
    covariance. Each row of `limits` is one of its components, as long as the RMS allowed there.
    """

    def __init__(self, mixing: Floats, limits: Floats) -> None:
        self._mixing = mixing
        self._limits = limits
        channels = len(mixing)
        self._quietest = np.arange(channels) < channels - round(MOST_REBUILT * channels) - 1

    def step(self, epoch: Floats) -> Floats:
        variances, axes = np.linalg.eigh(epoch @ epoch.swapaxes(-1, -2) / epoch.shape[-1])
        kept = self._quietest | (variances < np.sum((self._limits @ axes) ** 2, axis=-2))
        components = axes.swapaxes(-1, -2)
        sources = np.linalg.pinv(components @ self._mixing * kept[..., None], 1e-10)
        repaired = self._mixing @ sources @ components @ epoch
        return np.where(kept.all(axis=-1)[..., None, None], epoch, repaired)
