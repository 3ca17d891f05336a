"""The EEG of a wearer who intends nothing."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from brainswitch.signal.stream import Floats
from brainswitch_tools.simulator.wearer.noise import PAGE_SAMPLES, Noise, Spectrum, band, read_pages
from brainswitch_tools.simulator.wearer.scalp import Place, Scalp

BLINK_S = 0.35
_BLINKS_PER_S = 0.1
_BLINK_MICROVOLTS = 80.0
_BACKGROUND_MICROVOLTS = 7.0


@dataclass(frozen=True)
class Rhythm:
    sources: tuple[Place, ...]
    spread: float
    microvolts: float


RHYTHMS = {
    "left hand": Rhythm(((0.5, 0.0),), 0.28, 13.0),
    "right hand": Rhythm(((-0.5, 0.0),), 0.28, 13.0),
    "feet": Rhythm(((0.0, 0.0),), 0.28, 13.0),
    "voice": Rhythm(((-0.75, 0.2), (0.75, 0.2)), 0.28, 13.0),
    "alpha": Rhythm(((0.0, -1.0),), 0.45, 5.0),
}


def blink_shape(since_s: Floats) -> Floats:
    return np.asarray(np.sin(np.pi * np.clip(since_s / BLINK_S, 0, 1)) ** 2)


def blink_pickup(scalp: Scalp) -> Floats:
    return scalp.pickup((-0.25, 1.1), (0.25, 1.1), spread=0.45)


class Background:
    """`seed` decides the person: the mixing and the rhythms. `run` decides the noise."""

    def __init__(self, scalp: Scalp, rate_hz: float, mains_hz: float, seed: int, run: int) -> None:
        self._rate_hz, self._mains_hz, self._seed = rate_hz, mains_hz, [seed, run]
        channels = len(scalp.places)
        person, day = np.random.default_rng([seed]), np.random.default_rng([seed, run, 1])
        peak_hz = person.uniform(9.5, 11.5)
        spectra = [
            band(peak_hz - 1.5, peak_hz + 1.5) if name == "alpha" else _mu_and_beta(peak_hz)
            for name in RHYTHMS
        ]
        self.rhythms = Noise(spectra, rate_hz, [seed, run, 2])
        self.rhythm_pickups = np.transpose(
            [r.microvolts * scalp.pickup(*r.sources, spread=r.spread) for r in RHYTHMS.values()]
        )
        self._pink = Noise([_pink] * channels, rate_hz, [seed, run, 3])
        self._mixing = _volume_conduction(scalp, person)
        signs = day.choice([-1, 1], (channels, 1))
        self._offsets = signs * day.uniform(10_000, 50_000, (channels, 1))
        self._hum_microvolts = day.uniform(4, 12, channels)
        self._blink = _BLINK_MICROVOLTS * np.outer(
            blink_pickup(scalp), blink_shape(np.arange(int(BLINK_S * rate_hz)) / rate_hz)
        )
        self._page = lru_cache(maxsize=2)(self._make_page)

    def read(self, start: int, samples: int) -> Floats:
        return read_pages(self._page, start, samples)

    def _make_page(self, number: int) -> Floats:
        seconds = (number * PAGE_SAMPLES + np.arange(PAGE_SAMPLES)) / self._rate_hz
        page: Floats = self._mixing @ self._pink.page(number) + self._offsets
        page += self.rhythm_pickups @ self.rhythms.page(number)
        page += np.outer(self._hum_microvolts, np.sin(2 * np.pi * self._mains_hz * seconds))
        chance = np.random.default_rng([*self._seed, 4, number])
        length = self._blink.shape[1]
        if length < PAGE_SAMPLES:
            blinks = chance.poisson(_BLINKS_PER_S * PAGE_SAMPLES / self._rate_hz)
            for start in chance.integers(0, PAGE_SAMPLES - length, blinks):
                page[:, start : start + length] += self._blink
        return page


def _pink(hz: Floats) -> Floats:
    return np.asarray(np.maximum(hz, 1.0) ** -0.6)


def _mu_and_beta(peak_hz: float) -> Spectrum:
    mu, beta = band(peak_hz - 2, peak_hz + 2), band(16, 26)
    return lambda hz: mu(hz) + 0.4 * beta(hz)


def _volume_conduction(scalp: Scalp, person: np.random.Generator) -> Floats:
    """Neighbouring electrodes share their background, in a way that differs between people."""
    nearness = np.array([scalp.pickup((x, y), spread=0.35) for x, y in scalp.places])
    mixing = nearness * person.uniform(0.3, 0.7, nearness.shape) + 0.5 * np.eye(len(nearness))
    return np.asarray(
        _BACKGROUND_MICROVOLTS * mixing / np.linalg.norm(mixing, axis=1, keepdims=True)
    )
