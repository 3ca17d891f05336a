"""Steers a point on the vowel plane, and says when it is to sound."""

import math
from dataclasses import dataclass

from brainswitch.conversation.voicing.vowel_space import CENTRE, moved, to_hz
from brainswitch.decode.stages.formants import Velocity
from brainswitch.events import Event, Press, Release, Score, stops_decisions

BRIDGE_S = 1.0
"""The voice may outlast a release by this long, so that one vowel can glide into the next."""
BRIDGE_SCORE = 0.5
"""It does so only while the vowels' scores add up to this: while rest is the less likely."""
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
