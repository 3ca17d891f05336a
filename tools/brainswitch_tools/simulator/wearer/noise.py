"""Endless signals in which a sample depends only on its index, however they are read."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from brainswitch.signal.stream import Floats

PAGE_SAMPLES = 4096
_FADE_SAMPLES = 512

Spectrum = Callable[[Floats], Floats]
"""Relative amplitude at each frequency in Hz."""


def read_pages(page: Callable[[int], Floats], start: int, samples: int) -> Floats:
    """A fresh copy of a stretch of the signal whose numbered pages `page` makes."""
    first, skip = divmod(start, PAGE_SAMPLES)
    last = (start + max(samples, 1) - 1) // PAGE_SAMPLES
    if first == last:
        return page(first)[:, skip : skip + samples].copy()
    return np.hstack([page(n) for n in range(first, last + 1)])[:, skip : skip + samples]


def band(low_hz: float, high_hz: float) -> Spectrum:
    centre_hz, half_width_hz = (low_hz + high_hz) / 2, (high_hz - low_hz) / 2
    return lambda hz: 1 / (1 + ((hz - centre_hz) / half_width_hz) ** 8)


class Noise:
    """Independent Gaussian sources of unit variance, one for each spectrum."""

    def __init__(self, spectra: Sequence[Spectrum], rate_hz: float, seed: Sequence[int]) -> None:
        self._seed = list(seed)
        length = PAGE_SAMPLES + _FADE_SAMPLES
        hz = np.asarray(np.fft.rfftfreq(length, 1 / rate_hz), dtype=np.float64)
        shapes = np.array([spectrum(hz) for spectrum in spectra])
        shapes[:, 0] = 0
        self._shapes = shapes * length / (2 * np.linalg.norm(shapes, axis=1, keepdims=True))
        self._frame = lru_cache(maxsize=2)(self._make_frame)
        self.page = lru_cache(maxsize=2)(self._make_page)

    def read(self, start: int, samples: int) -> Floats:
        return read_pages(self.page, start, samples)

    def _make_page(self, number: int) -> Floats:
        # Fading by sine and cosine joins independent frames with no step and no dip in power.
        angle = np.linspace(0, np.pi / 2, _FADE_SAMPLES)
        tail = self._frame(number)[:, PAGE_SAMPLES:]
        page = self._frame(number + 1)[:, :PAGE_SAMPLES].copy()
        page[:, :_FADE_SAMPLES] = page[:, :_FADE_SAMPLES] * np.sin(angle) + tail * np.cos(angle)
        return page

    def _make_frame(self, number: int) -> Floats:
        sources, bins = self._shapes.shape
        draws = np.random.default_rng([*self._seed, number]).standard_normal((sources, 2 * bins))
        return np.asarray(np.fft.irfft(draws.view(np.complex128) * self._shapes))
