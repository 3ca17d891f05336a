"""What each intention does to the EEG. The sizes are generous: this wearer is a very good one.

The response to a flash is the exception. It is about as plain as a real person's.
"""

import math
import re
from dataclasses import dataclass

import numpy as np

from brainswitch.signal.stream import Floats
from brainswitch.text.labels import named_hz
from brainswitch_tools.simulator.wearer.background import BLINK_S, blink_pickup, blink_shape
from brainswitch_tools.simulator.wearer.noise import Noise, band
from brainswitch_tools.simulator.wearer.scalp import Scalp

LEAD_S = 1.0
"""How long before its onset an intention can show."""
TAIL_S = 1.0
"""How long after its end."""

_RAMP_S = 0.2
_BLINK_PERIOD_S = 0.6
_FLASH_WAVES = (
    # place, microvolts, start and end in seconds, and whether only a wanted flash evokes it
    ((0.0, -1.0), 3.0, 0.06, 0.14, False),  # P1
    ((0.0, -1.0), -3.0, 0.12, 0.22, False),  # N1
    ((0.0, -0.75), -14.5, 0.15, 0.27, True),  # N2
    ((0.0, -0.35), 14.5, 0.24, 0.44, True),  # P3
)
_PHONEME_BANDS_HZ = ((14, 21), (22, 29), (32, 45))

_BOTH_HANDS = {"left hand": 0.15, "right hand": 0.15}
RHYTHM_GAINS = {
    "left": {"left hand": 0.15},
    "right": {"right hand": 0.15},
    "fists": _BOTH_HANDS,
    "feet": {"feet": 0.15},
    "arm-raised": {"right hand": 0.1},
    "arm-imagined": {"right hand": 0.15},
    "hum": {"voice": 0.15},
    "hum-aloud": {"voice": 0.1, "left hand": 0.6, "right hand": 0.6},
    "hum-imagined": {"voice": 0.15},
    "hum-intended": {"voice": 0.15, "feet": 0.6},
    "target": _BOTH_HANDS,
    "closed": {"alpha": 6.0},
}
"""By label, the factor on the amplitude of each rhythm that it changes."""


@dataclass
class Episode:
    label: str
    onset_s: float
    lag_s: float
    end_s: float = math.inf
    attention: float | None = None
    """For a flash: how large a P300 it evokes, where 1 is usual and 0 is none."""

    def effort(self, seconds: Floats) -> Floats:
        """From 0 to 1: follows the onset and the end after the reaction time."""
        rise = (seconds - self.onset_s - self.lag_s) / _RAMP_S
        fall = (self.end_s + self.lag_s - seconds) / _RAMP_S + 1
        return np.asarray(np.clip(np.minimum(rise, fall), 0, 1))


class Responses:
    """The signals that intentions add, as opposed to the rhythms that they change."""

    def __init__(self, scalp: Scalp, rate_hz: float, seed: int, run: int) -> None:
        self._rate_hz = rate_hz
        self._channels = len(scalp.places)
        self._occipital = scalp.pickup((0, -1), spread=0.5)
        self._parietal = scalp.pickup((0, -0.5), spread=0.45)
        pickups = np.array([scalp.pickup(wave[0], spread=0.5) for wave in _FLASH_WAVES])
        # Shared out among the electrodes, so that every cap reads flashes about equally well.
        self._flash = pickups / np.linalg.norm(pickups, axis=1, keepdims=True).clip(min=1)
        self._eyes = blink_pickup(scalp)
        self._jaw = 0.4 + 0.6 * scalp.pickup((-1, 0.2), (1, 0.2), spread=0.5)
        self._lateral = scalp.pickup((0.5, 0), spread=0.3) - scalp.pickup((-0.5, 0), spread=0.3)
        self._muscle = Noise([band(20, 110)] * self._channels, rate_hz, [seed, run, 5])
        self._speech = Noise([band(*hz) for hz in _PHONEME_BANDS_HZ], rate_hz, [seed, run, 6])

    def added(self, episode: Episode, start: int, seconds: Floats) -> Floats | None:
        """Microvolts, channels x samples, for the samples from `start`, which are at `seconds`."""
        label, since_s = episode.label, seconds - episode.onset_s
        if episode.attention is not None:
            waves = [
                microvolts * episode.attention * _bump(since_s - episode.lag_s, start_s, end_s)
                if needs_attention
                else microvolts * _bump(since_s, start_s, end_s)
                for _, microvolts, start_s, end_s, needs_attention in _FLASH_WAVES
            ]
            return np.asarray(self._flash.T @ waves)
        if label in ("left", "right"):
            # Negative over the hemisphere opposite the hand.
            sign = -1 if label == "left" else 1
            return np.outer(sign * 25 * self._lateral, _bump(since_s, 0.2, 0.6))
        if label == "target":
            return np.outer(self._parietal, _expectancy(since_s) + 18 * _bump(since_s, 0.25, 0.55))
        if label == "blink":
            return np.outer(250 * self._eyes, _blinks(episode, since_s))
        if label == "clench":
            muscle = self._muscle.read(start, len(seconds))
            return np.outer(60 * self._jaw, episode.effort(seconds)) * muscle
        if (flicker_hz := named_hz(label)) is not None:
            wave = self._following(flicker_hz, seconds)
            return np.outer(self._occipital, wave * episode.effort(seconds))
        if phoneme := re.fullmatch(r"ph(\d\d)", label):
            place, which = divmod(int(phoneme[1]), len(_PHONEME_BANDS_HZ))
            wave = self._speech.read(start, len(seconds))[which] * episode.effort(seconds)
            return np.outer(self._phoneme_pickup(place, which), wave)
        return None

    def _following(self, flicker_hz: float, seconds: Floats) -> Floats:
        angle = 2 * np.pi * flicker_hz * seconds
        harmonic_microvolts = 4 if 4 * flicker_hz < self._rate_hz else 0
        return np.asarray(8 * np.sin(angle) + harmonic_microvolts * np.sin(2 * angle))

    def _phoneme_pickup(self, place: int, which: int) -> Floats:
        """With 16 channels, no two phonemes are strongest in the same channel and band."""
        pickup = np.zeros(self._channels)
        pickup[(place + 1 + which + place // self._channels) % self._channels] = 10
        pickup[place % self._channels] = 25
        return pickup


def _bump(since_s: Floats, start_s: float, end_s: float) -> Floats:
    return np.asarray(np.sin(np.pi * np.clip((since_s - start_s) / (end_s - start_s), 0, 1)) ** 2)


def _expectancy(since_s: Floats) -> Floats:
    """The contingent negative variation: it builds until the awaited moment, then resolves."""
    build = np.clip(1 + since_s / LEAD_S, 0, 1) ** 2
    return np.asarray(-45 * build * np.clip(1 - since_s / 0.3, 0, 1))


def _blinks(episode: Episode, since_s: Floats) -> Floats:
    """Whole blinks, one after another for as long as the intention lasts."""
    number, within_s = np.divmod(since_s - episode.lag_s, _BLINK_PERIOD_S)
    begun = (number >= 0) & (number * _BLINK_PERIOD_S < episode.end_s - episode.onset_s)
    return np.where(begun & (within_s < BLINK_S), blink_shape(within_s), 0.0)
