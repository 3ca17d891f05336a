"""A steady voice with two moving formants.

It sums the harmonics that a cascade of resonators would give. Their phase runs on and their
strengths change linearly, so no jump in the formants can click.
"""

import math

import numpy as np
from numpy.typing import NDArray

from brainswitch.conversation.voicing.vowel_space import CENTRE, to_hz
from brainswitch.conversation.voicing.vowels import Vowel
from brainswitch.sound.clips import Samples

PIECE_S = 0.02
PITCH_HZ = 95.0  # low, so that a harmonic lies near even the lowest first formant
PEAK = 0.5
"""Of full scale: no sample can exceed it."""

_RMS = 0.1
_TOP_HZ = 3900.0
_UPPER_FORMANTS_HZ = (2900.0, 3700.0)
_BANDWIDTHS_HZ = np.array([80.0, 100.0, 160.0, 250.0])
_SOURCE_CORNER_HZ = 200.0
_GLIDE_S = 0.06
_FADE_PIECES = 3


class Synthesiser:
    def __init__(self, rate_hz: int, volume: float = 1.0) -> None:
        self._volume = volume
        self._samples = round(PIECE_S * rate_hz)
        self._harmonics_hz = np.arange(PITCH_HZ, _TOP_HZ, PITCH_HZ)
        turns = np.outer(self._harmonics_hz, np.arange(self._samples + 1)) / rate_hz
        self._waves = np.exp(2j * np.pi * turns)
        self._phases = self._waves[:, 0]
        self._strengths = np.zeros_like(self._phases)
        self._formants_hz = to_hz(CENTRE)
        self._level = 0

    @property
    def is_silent(self) -> bool:
        return not self._level

    def piece(self, vowel: Vowel | None) -> Samples:
        """The next `PIECE_S` of sound, on the way to `vowel`, or else to silence."""
        if vowel is not None and vowel.voiced:
            share = 1.0 if self.is_silent else 1 - math.exp(-PIECE_S / _GLIDE_S)
            self._formants_hz += share * ([vowel.f1_hz, vowel.f2_hz] - self._formants_hz)
            self._level = min(self._level + 1, _FADE_PIECES)
        elif self.is_silent:
            return np.zeros(self._samples, np.float32)
        else:
            self._level -= 1
        ends = np.array([self._strengths, self._level / _FADE_PIECES * self._spectrum()])
        before, after = ((ends * self._phases) @ self._waves[:, :-1]).real
        self._strengths = ends[1]
        self._phases = np.exp(1j * np.angle(self._phases * self._waves[:, -1]))
        progress = np.arange(self._samples) / self._samples
        return np.asarray(self._volume * (before + progress * (after - before)), np.float32)

    def _spectrum(self) -> NDArray[np.complex128]:
        """Every vowel is equally loud, unless that could take it over the peak."""
        poles = -_BANDWIDTHS_HZ / 2 + 1j * np.r_[self._formants_hz, _UPPER_FORMANTS_HZ]
        s = 1j * self._harmonics_hz
        tract = np.prod(np.abs(poles) ** 2 / (s[:, None] - poles) / (s[:, None] - poles.conj()), 1)
        spectrum = tract / (1 + s / _SOURCE_CORNER_HZ)
        sizes = np.abs(spectrum)
        return np.asarray(spectrum * min(_RMS / np.sqrt(np.sum(sizes**2) / 2), PEAK / sizes.sum()))
