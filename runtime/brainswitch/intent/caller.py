"""Makes the wearer's call heard."""

from brainswitch.config.interaction import CallSettings
from brainswitch.events import Chime, Event, Say
from brainswitch.intent.events import Called

WORDS = "Please come."


class Caller:
    def __init__(self, settings: CallSettings) -> None:
        self._sound = settings.sound

    def step(self, t: float, events: list[Event]) -> list[Event]:
        if not any(isinstance(event, Called) for event in events):
            return events
        alarm = [Chime(t, "call"), Say(t, WORDS, "wearer")]
        return [*events, *(alarm if self._sound else [Say(t, "Calling.")])]
