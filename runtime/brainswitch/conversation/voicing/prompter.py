"""Sounds the chime that a `sequence` or `phoneme` model was trained to answer."""

from brainswitch.conversation.conductor import AFTERGLOW_S, Conductor
from brainswitch.conversation.states import State
from brainswitch.events import Chime, Cue, Event

_ROUNDING_S = 1e-6


class Prompter:
    """Comes after the conductor, and chimes only while a press would count."""

    def __init__(self, interval_s: float, conductor: Conductor) -> None:
        self._interval_s = interval_s
        self._conductor = conductor
        self._next_t = interval_s
        self._was_awake = True

    def step(self, t: float, events: list[Event]) -> list[Event]:
        was_awake, self._was_awake = self._was_awake, self._conductor.state is State.AWAKE
        if not (was_awake and self._was_awake):
            # The conductor drops presses for this long after its own prompts.
            self._next_t = max(self._next_t, t + AFTERGLOW_S)
        if t < self._next_t:
            return events
        self._next_t = t + self._interval_s - _ROUNDING_S
        return [*events, Chime(t, "cue"), Cue(t)]
