"""Features of covariance matrices, ... x bands x channels x channels."""

import numpy as np

from brainswitch.decode.stages.base import Stateless
from brainswitch.signal.stream import Floats

_FLOOR = 1e-12
MOST_REBUILT = 0.66  # of the components


class Csp(Stateless):
    """Log variance of each source, or of its share of the band's (Kristensen et al. 2020).

    `weights` is bands x sources x channels.
    """

    def __init__(self, weights: Floats, share: bool) -> None:
        self._weights = weights
        self._share = share

    def step(self, covariances: Floats) -> Floats:
        variances = np.add.reduce((self._weights @ covariances) * self._weights, axis=-1)
        variances = np.maximum(variances, _FLOOR)
        if self._share:
            variances /= np.add.reduce(variances, axis=-1, keepdims=True)
        features: Floats = np.log(variances)
        return features.reshape(*variances.shape[:-2], -1)


class Tangent(Stateless):
    """The tangent vector at a reference covariance (Barachant et al. 2012).

    `whiteners` is each band's reference to the power -1/2. `ridge` is added after whitening, so
    that a flat or duplicated channel still has a logarithm. `diagonal` weighs power against the
    coupling between channels; 1 gives the usual vector.
    """

    def __init__(self, whiteners: Floats, ridge: float, diagonal: float) -> None:
        self._whiteners = whiteners
        self._ridge = ridge
        channels = whiteners.shape[-1]
        rows, columns = np.triu_indices(channels)
        self._upper = rows * channels + columns
        self._scale = np.where(rows == columns, diagonal, np.sqrt(2.0))

    def step(self, covariances: Floats) -> Floats:
        values, vectors = np.linalg.eigh(self._whiteners @ covariances @ self._whiteners)
        logs = np.log(np.maximum(values + self._ridge, _FLOOR))
        matrices = (vectors * logs[..., None, :]) @ vectors.swapaxes(-1, -2)
        upper: Floats = matrices.reshape(*matrices.shape[:-2], -1)[..., self._upper] * self._scale
        return upper.reshape(*upper.shape[:-2], -1)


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
