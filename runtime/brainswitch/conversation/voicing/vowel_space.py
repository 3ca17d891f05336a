"""The triangle of first and second formants between /a/, /i/ and /u/."""

import numpy as np
from numpy.typing import ArrayLike

from brainswitch.signal.stream import Floats

VOWELS_HZ = {"a": (730.0, 1090.0), "i": (270.0, 2290.0), "u": (300.0, 870.0)}
"""Men's averages (Peterson and Barney 1952)."""
REACH_S = 1.0
"""From the centre to a vowel, at a full pull."""


def to_bark(hz: ArrayLike) -> Floats:
    """Traunmüller's (1990) scale, on which equal steps sound about equal."""
    frequencies = np.asarray(hz, np.float64)
    return 26.81 * frequencies / (1960 + frequencies) - 0.53


def to_hz(bark: Floats) -> Floats:
    return 1960 * (bark + 0.53) / (26.28 - bark)


CORNERS = to_bark(list(VOWELS_HZ.values()))
CENTRE: Floats = CORNERS.mean(axis=0)
_TO_SHARES = np.linalg.pinv(CORNERS - CENTRE)


def pull_towards(vowel: str) -> Floats:
    """In bark/s."""
    return (to_bark(VOWELS_HZ[vowel]) - CENTRE) / REACH_S


def moved(point: Floats, bark_per_s: Floats, seconds: float) -> Floats:
    """Where `point`, in bark, gets to. It stays a blend of the corners, and so inside them."""
    shares = np.maximum((point + bark_per_s * seconds - CENTRE) @ _TO_SHARES + 1 / 3, 0)
    return np.asarray(shares / shares.sum() @ CORNERS)
