"""Stages that gather hops into a window."""

import numpy as np

from brainswitch.decode.stages.base import MAX_WINDOW_HOPS, MAX_WINDOW_SAMPLES, bounded
from brainswitch.signal.stream import Floats


class Settle:
    """Drops the first hops after a start, while the notch is still ringing with hum."""

    def __init__(self, hops: int) -> None:
        self._hops = self._left = bounded("hops", hops, MAX_WINDOW_HOPS)

    def restart(self) -> None:
        self._left = self._hops

    def step(self, hop: Floats) -> Floats | None:
        if self._left:
            self._left -= 1
            return None
        return hop


class Window:
    """The last `samples` along the final axis."""

    def __init__(self, samples: int) -> None:
        self._samples = bounded("samples", samples, MAX_WINDOW_SAMPLES)
        self._held: Floats | None = None

    def restart(self) -> None:
        self._held = None

    def step(self, hop: Floats) -> Floats | None:
        joined = hop if self._held is None else np.concatenate([self._held, hop], axis=-1)
        self._held = joined[..., -self._samples :]
        return self._held if self._held.shape[-1] == self._samples else None


class Covariance:
    """Bands x channels x samples to bands x channels x channels, over the last `hops`."""

    def __init__(self, hops: int) -> None:
        self._hops = bounded("hops", hops, MAX_WINDOW_HOPS)
        self._ring = self._weights = np.empty(0)
        self._seen = 0

    def restart(self) -> None:
        self._seen = 0

    def step(self, hop: Floats) -> Floats | None:
        product = hop @ hop.swapaxes(-1, -2)
        if not self._ring.size:
            self._ring = np.empty((self._hops, product.size))
            self._weights = np.full(self._hops, 1 / (self._hops * hop.shape[-1]))
        self._ring[self._seen % self._hops] = product.reshape(-1)
        self._seen += 1
        if self._seen < self._hops:
            return None
        # Summed afresh each hop: a running sum would gather rounding error all day.
        return (self._weights @ self._ring).reshape(product.shape)


class TwoCovariances:
    """The first `bands` over the last `hops`, and after them every band over `long_hops`.

    It waits only for the short window. Until the long one is full, that holds what there is.
    """

    def __init__(self, hops: int, long_hops: int, bands: int) -> None:
        self._long_hops = bounded("long_hops", long_hops, MAX_WINDOW_HOPS)
        self._hops = bounded("hops", hops, long_hops)
        self._bands = bands
        ages = (np.arange(long_hops)[:, None] - np.arange(long_hops)) % long_hops
        # The newest hop's place in the ring x (short, long) x places.
        self._weights = np.stack([(ages < hops) / hops, np.full(ages.shape, 1 / long_hops)], axis=1)
        self._ring = np.empty(0)
        self._seen = 0

    def restart(self) -> None:
        self._seen = 0

    def step(self, hop: Floats) -> Floats | None:
        product = hop @ hop.swapaxes(-1, -2)
        if not self._seen:
            self._ring = np.zeros((self._long_hops, product.size))
        place = self._seen % self._long_hops
        self._ring[place] = product.reshape(-1)
        self._seen += 1
        if self._seen < self._hops:
            return None
        means = (self._weights[place] / hop.shape[-1]) @ self._ring
        short, long = means.reshape(2, *product.shape)
        if self._seen < self._long_hops:
            long *= self._long_hops / self._seen
        return np.concatenate([short[: self._bands], long])
