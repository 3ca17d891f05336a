"""Steers a point on the vowel plane, and says when it is to sound."""

import math
from dataclasses import dataclass

from brainswitch.decode.stages.formants import Velocity
from brainswitch.events import Event, Press, Release, Score, stops_decisions
from brainswitch.intent.vowel_space import CENTRE, moved, to_hz

BRIDGE_S = 0.4
"""The voice lasts this long after a release, so that one vowel can glide into the next."""
LONGEST_S = 10.0
"""A score that sticks must not drone on at a wearer who cannot stop it."""


@dataclass(frozen=True, slots=True)
class Vowel(Event):
    name = "vowel"
    noteworthy = False
    f1_hz: float
    f2_hz: float
    voiced: bool


class Steering:
    """A press starts the voice, so the budget of false presses and the wake gate hold for it.

    The point moves only while it sounds, and each sound starts from the centre.
    """

    def __init__(self, velocity: Velocity, hop_s: float) -> None:
        self._velocity = velocity
        self._hop_s = hop_s
        self._point = CENTRE
        self._silent_t = -math.inf

    def step(self, t: float, events: list[Event]) -> list[Event]:
        for event in events:
            if isinstance(event, Press):
                self._silent_t = t + LONGEST_S
            elif isinstance(event, Release):
                self._silent_t = min(self._silent_t, t + BRIDGE_S)
        if any(map(stops_decisions, events)):
            self._silent_t = -math.inf
        elif not any(isinstance(event, Score) for event in events):
            return events
        voiced = t < self._silent_t
        velocity = self._velocity.bark_per_s
        self._point = moved(self._point, velocity, self._hop_s) if voiced else CENTRE
        f1_hz, f2_hz = to_hz(self._point).round(1).tolist()
        return [*events, Vowel(t, f1_hz, f2_hz, voiced)]
