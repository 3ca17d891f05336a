"""Who has the floor: reckons when the speaker falls silent, so that no offer is made unheard."""

from brainswitch.conversation.events import Queued
from brainswitch.conversation.inference.pace import Pace
from brainswitch.events import Chime, Event, Say

ALARM_S = 2.5
_SLACK_S = 1.0  # speech is reckoned on the long side, and a first offer waits at least this


class Floor:
    """A prompt cuts off an earlier one. It waits for the wearer's words, the alarm, a notice, and
    whatever was said in the same breath."""

    def __init__(self, pace: Pace) -> None:
        self._pace = pace
        self._free_t = self._whole_t = 0.0

    def pass_time(self, seconds: float) -> None:
        self._free_t -= seconds
        self._whole_t -= seconds

    def arrange(self, t: float, events: list[Event]) -> float | None:
        """Turns each Say that must wait into a Queued. If the offers must wait too, until when."""
        has_spoken = is_in_the_way = False
        for place, event in enumerate(events):
            if isinstance(event, Chime) and event.sound == "call":
                self._free_t = self._whole_t = max(t, self._free_t) + ALARM_S
            elif isinstance(event, Say):
                is_notice, start_t = isinstance(event, Queued), t
                if is_notice or has_spoken or t < self._whole_t:
                    events[place], start_t = Queued.of(event), max(t, self._free_t)
                self._free_t = start_t + self._pace.speech_s(event.text)
                if is_notice or event.voice == "wearer":
                    self._whole_t = self._free_t
                has_spoken = True
                is_in_the_way |= is_notice or start_t - t > _SLACK_S
        return self._free_t if is_in_the_way else None
