"""Sounds the chime that a `sequence` or `phoneme` model was trained to answer."""

from brainswitch.events import SIGNAL, Chime, Cue, Event, Fault, Recovered, Resumed
from brainswitch.intent.conductor import AFTERGLOW_S
from brainswitch.intent.events import Answer, Ask, Standby, Woke

_ROUNDING_S = 1e-6


class Prompter:
    """Comes after the conductor, and keeps quiet while that makes cues of its own."""

    def __init__(self, interval_s: float) -> None:
        self._interval_s = interval_s
        self._next_t = interval_s
        self._in_standby = self._asking = self._faulty = False

    def step(self, t: float, events: list[Event]) -> list[Event]:
        for event in events:
            self._notice(t, event)
        if self._in_standby or self._asking or self._faulty or t < self._next_t:
            return events
        self._next_t = t + self._interval_s - _ROUNDING_S
        return [*events, Chime(t, "cue"), Cue(t)]

    def _notice(self, t: float, event: Event) -> None:
        if isinstance(event, Standby | Woke):
            self._in_standby = isinstance(event, Standby)
        elif isinstance(event, Ask | Answer):
            self._asking = isinstance(event, Ask)
        elif isinstance(event, Fault | Recovered) and event.source == SIGNAL:
            self._faulty = isinstance(event, Fault)
        elif not isinstance(event, Resumed):
            return
        # The conductor drops presses for this long after its own prompts.
        self._next_t = max(self._next_t, t + AFTERGLOW_S)
