"""How strongly the signal follows a flickering light. One band surrounds each frequency."""

import numpy as np

from brainswitch.decode.stages.base import MAX_WINDOW_HOPS, Stateless, bounded
from brainswitch.signal.stream import Floats

_RIDGE = 1e-4


class Demodulate:
    """Bands x channels x samples to bands x channels x (covariance, real part, imaginary part).

    The parts are each channel's amplitude at its band's frequency, over `window_hops`. The
    covariance, over up to `noise_hops`, is what else is in that band. With `long_hops`, the
    bands follow once more, with their amplitudes over that longer window.
    """

    def __init__(
        self, cycles_per_sample: Floats, window_hops: int, noise_hops: int, long_hops: int = 0
    ) -> None:
        self._noise_hops = bounded("noise_hops", noise_hops, MAX_WINDOW_HOPS)
        self._window_hops = bounded("window_hops", window_hops, noise_hops)
        self._long_hops = bounded("long_hops", long_hops, noise_hops, low=0)
        self._cycles = cycles_per_sample[:, None, None]
        self._phase = np.zeros_like(self._cycles)
        self._products = self._parts = self._long_parts = np.empty(0)
        self._seen = 0

    def restart(self) -> None:
        self._seen = 0

    def step(self, hop: Floats) -> Floats | None:
        bands, channels, samples = hop.shape
        if not self._seen:
            self._products = np.zeros((self._noise_hops, bands, channels, channels))
            self._parts = np.zeros((self._window_hops, bands, channels, 2))
            self._long_parts = np.zeros((self._long_hops, bands, channels, 2))
        angles = 2 * np.pi * (self._phase + self._cycles * np.arange(samples)[:, None])
        self._phase = (self._phase + self._cycles * samples) % 1
        references = np.concatenate([np.cos(angles), -np.sin(angles)], axis=-1)
        self._products[self._seen % self._noise_hops] = hop @ hop.swapaxes(-1, -2) / samples
        self._parts[self._seen % self._window_hops] = parts = hop @ references / samples
        if self._long_hops:
            self._long_parts[self._seen % self._long_hops] = parts
        self._seen += 1
        if self._seen < self._window_hops:
            return None
        covariance = self._products.sum(axis=0) / min(self._seen, self._noise_hops)
        short = np.concatenate([covariance, self._parts.mean(axis=0)], axis=-1)
        if not self._long_hops:
            return short
        # While the window fills, this keeps noise at its usual size, so that it cannot press.
        count = (min(self._seen, self._long_hops) * self._long_hops) ** 0.5
        long = np.concatenate([covariance, self._long_parts.sum(axis=0) / count], axis=-1)
        return np.concatenate([short, long])


class Correlations(Stateless):
    """Per band, the canonical correlation with a sine and cosine (Lin et al. 2007).

    With `filters`, bands x channels x (real, imaginary), also the correlation of that one learnt
    mix of channels, which noise can imitate less easily.
    """

    def __init__(self, filters: Floats | None = None) -> None:
        self._filters = filters

    def step(self, frames: Floats) -> Floats:
        covariance, parts = split_frames(frames)
        squares = [(parts * np.linalg.solve(covariance, parts)).sum(axis=(-1, -2))]
        if self._filters is not None:
            amplitude = ((self._filters @ [1, -1j]) * (parts @ [1, 1j])).sum(axis=-1)
            power = (self._filters * (covariance @ self._filters)).sum(axis=(-1, -2))
            squares.append(np.abs(amplitude) ** 2 / power)
        features: Floats = np.sqrt(2 * np.maximum(np.stack(squares, axis=-1), 0))
        return features.reshape(*features.shape[:-2], -1)


def split_frames(frames: Floats) -> tuple[Floats, Floats]:
    """The covariances, made invertible, and the amplitudes' parts."""
    channels = frames.shape[-2]
    covariance = frames[..., :channels]
    ridge = _RIDGE * np.trace(covariance, axis1=-2, axis2=-1) / channels + 1e-12
    return covariance + ridge[..., None, None] * np.eye(channels), frames[..., channels:]
