"""Operations on binned epochs: ... x features, which are one source's bins after another's."""

import numpy as np

from brainswitch.decode.stages.base import Stateless
from brainswitch.signal.stream import Floats


class LimitRms(Stateless):
    """Scales a source down to an RMS of `limit` in any epoch in which it is louder.

    So a blink or a loose electrode counts for less, and the other sources still count in full.
    """

    def __init__(self, bins: int, limit: float) -> None:
        self._bins = bins
        self._limit = limit

    def step(self, features: Floats) -> Floats:
        sources = features.reshape(*features.shape[:-1], -1, self._bins)
        rms = np.sqrt(np.mean(sources**2, axis=-1, keepdims=True))
        limited: Floats = sources / np.maximum(rms / self._limit, 1.0)
        return limited.reshape(features.shape)


class EvokedCovariance(Stateless):
    """The covariance of an epoch stacked under the usual response (Barachant and Congedo 2014).

    `response` is sources x bins. Gives ... x 1 x twice the sources x twice the sources.
    """

    def __init__(self, response: Floats) -> None:
        self._response = response

    def step(self, features: Floats) -> Floats:
        sources = features.reshape(*features.shape[:-1], 1, *self._response.shape)
        stacked = np.concatenate(np.broadcast_arrays(self._response, sources), axis=-2)
        covariances: Floats = stacked @ stacked.swapaxes(-1, -2) / stacked.shape[-1]
        return covariances
