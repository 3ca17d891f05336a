"""Steers a point within the triangle of formants between /a/, /i/ and /u/, and sounds it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from brainswitch.decode.stages.formants import Velocity
from brainswitch.events import Event, Press, Release, Score, stops_decisions
from brainswitch.signal.stream import Floats

VOWELS_HZ = {"a": (730.0, 1090.0), "i": (270.0, 2290.0), "u": (300.0, 870.0)}
"""Men's averages (Peterson and Barney 1952)."""
REACH_S = 1.0
"""From the centre to a vowel, at a full pull."""
BRIDGE_S = 1.0
"""The voice may outlast a release by this long, so that one vowel can glide into the next."""
BRIDGE_SCORE = 0.5
"""It does so only while the vowels' scores add up to this: while rest is the less likely."""
LONGEST_S = 10.0
"""A score that sticks must not drone on at a wearer who cannot stop it."""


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


@dataclass(frozen=True, slots=True)
class Vowel(Event):
    name = "vowel"
    noteworthy = False
    f1_hz: float
    f2_hz: float
    voiced: bool


class Steering:
    """A press starts the voice, so the budget of false presses and standby hold for it.

    The point moves only while it sounds, and each sound starts from the centre.
    """

    def __init__(self, velocity: Velocity, hop_s: float) -> None:
        self._velocity = velocity
        self._hop_s = hop_s
        self._point = CENTRE
        self._silent_t = -math.inf
        self._is_pressed = False

    def step(self, t: float, events: list[Event]) -> list[Event]:
        for event in events:
            if isinstance(event, Press):
                self._is_pressed, self._silent_t = True, t + LONGEST_S
            elif isinstance(event, Release):
                self._is_pressed, self._silent_t = False, min(self._silent_t, t + BRIDGE_S)
        efforts = [sum(event.scores.values()) for event in events if isinstance(event, Score)]
        must_stop = any(map(stops_decisions, events))
        if not (efforts or must_stop):
            return events
        if must_stop or not (self._is_pressed or efforts[-1] >= BRIDGE_SCORE):
            self._silent_t = -math.inf
        voiced = t < self._silent_t
        velocity = self._velocity.bark_per_s
        self._point = moved(self._point, velocity, self._hop_s) if voiced else CENTRE
        f1_hz, f2_hz = to_hz(self._point).round(1).tolist()
        return [*events, Vowel(t, f1_hz, f2_hz, voiced)]
