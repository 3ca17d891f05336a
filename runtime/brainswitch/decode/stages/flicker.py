"""How strongly the signal follows a flickering light. One band surrounds each frequency."""

import numpy as np

from brainswitch.decode.stages.base import MAX_WINDOW_HOPS, Stateless, bounded
from brainswitch.stream import Floats

_RIDGE = 1e-4


class Demodulate:
    """Bands x channels x samples to bands x channels x (covariance, real parts, imaginary parts).

    The parts are each channel's amplitude at its band's frequency, over each of `window_hops`.
    The covariance, over `noise_hops`, is what else is in that band.
    """

    def __init__(
        self, cycles_per_sample: Floats, window_hops: list[int], noise_hops: int, min_hops: int
    ) -> None:
        self._noise_hops = bounded("noise_hops", noise_hops, MAX_WINDOW_HOPS)
        self._min_hops = bounded("min_hops", min_hops, noise_hops)
        bounded("the number of windows", len(window_hops), 8)
        self._windows = np.array([bounded("a window", hops, noise_hops) for hops in window_hops])
        self._cycles = cycles_per_sample[:, None, None]
        self._phase = np.zeros_like(self._cycles)
        self._products = np.empty(0)
        self._amplitudes = np.empty(0, complex)
        self._seen = 0

    def restart(self) -> None:
        self._seen = 0

    def step(self, hop: Floats) -> Floats | None:
        bands, channels, samples = hop.shape
        if not self._seen:
            self._products = np.zeros((self._noise_hops, bands, channels, channels))
            self._amplitudes = np.zeros((bands, channels, self._noise_hops), complex)
        cycles = self._phase + self._cycles * np.arange(samples)[:, None]
        self._phase = (self._phase + self._cycles * samples) % 1
        slot = self._seen % self._noise_hops
        self._products[slot] = hop @ hop.swapaxes(-1, -2) / samples
        self._amplitudes[..., slot] = (hop @ np.exp(-2j * np.pi * cycles))[..., 0] / samples
        self._seen += 1
        if self._seen < self._min_hops:
            return None
        ages = (slot - np.arange(self._noise_hops)[:, None]) % self._noise_hops
        # A window that is not yet full is scaled so that noise reads the same as in a full one.
        weights = (ages < self._windows) / np.sqrt(
            self._windows * self._windows.clip(1, self._seen)
        )
        amplitudes = self._amplitudes @ weights
        covariance = self._products.sum(axis=0) / min(self._seen, self._noise_hops)
        return np.concatenate([covariance, amplitudes.real, amplitudes.imag], axis=-1)


class Correlations(Stateless):
    """Per band and window, the canonical correlation with a sine and cosine (Lin et al. 2007).

    With `filters`, bands x channels x (real, imaginary), also the correlation of that one learnt
    mix of channels, which noise can imitate less easily.
    """

    def __init__(self, filters: Floats | None = None) -> None:
        self._filters = filters

    def step(self, frames: Floats) -> Floats:
        covariance, parts = split_frames(frames)
        windows = parts.shape[-1] // 2
        explained = (parts * np.linalg.solve(covariance, parts)).sum(axis=-2)
        squares = explained[..., :windows] + explained[..., windows:]
        if self._filters is not None:
            mixes = self._filters[..., :1] - 1j * self._filters[..., 1:]
            amplitudes = (mixes * (parts[..., :windows] + 1j * parts[..., windows:])).sum(axis=-2)
            power = (self._filters * (covariance @ self._filters)).sum(axis=(-1, -2))
            squares = np.concatenate([squares, np.abs(amplitudes) ** 2 / power[..., None]], axis=-1)
        features: Floats = np.sqrt(2 * np.maximum(squares, 0))
        return features.reshape(*features.shape[:-2], -1)


def split_frames(frames: Floats) -> tuple[Floats, Floats]:
    """The covariances, made invertible, and the amplitudes' parts."""
    channels = frames.shape[-2]
    covariance = frames[..., :channels]
    ridge = _RIDGE * np.trace(covariance, axis1=-2, axis2=-1) / channels + 1e-12
    return covariance + ridge[..., None, None] * np.eye(channels), frames[..., channels:]
