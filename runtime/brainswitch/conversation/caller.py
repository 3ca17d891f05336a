"""Sounds the wearer's call, again and again, until someone comes."""

import math

from brainswitch.conversation.context import Context
from brainswitch.conversation.events import Acknowledge, Called, CallEnded, Queued, Ring
from brainswitch.events import Chime, Event

RINGS_WITH_NO_WAY_TO_ANSWER = 5


class Caller:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._settings, self._language = context.call_settings, context.language
        # With no page and no button nobody can say that they came, so then it gives up.
        self._most_rings = math.inf if context.can_answer_calls else RINGS_WITH_NO_WAY_TO_ANSWER
        self._rings = 0
        self.standing: list[Called] = []
        """The calls that nobody has answered, oldest first."""
        self._next_t = 2.0  # a call from before a restart rings once the speaker is up

    def pass_time(self, seconds: float) -> None:
        self._next_t -= seconds

    def step(self, t: float, events: list[Event]) -> list[Event]:
        """What to add to `events`."""
        memory, added, is_said = self._context.memory, [], False
        if memory.call is not None and not self.standing:  # from before a restart
            self.standing.append(Called(t, memory.call))
        for event in events:
            if isinstance(event, Called):
                # Its own phrase has just been said, but not those of any earlier calls.
                is_said = event.about is not None and not memory.call
                self._stand([*self.standing, event])
                self._next_t, self._rings = t, 0
            elif isinstance(event, Acknowledge) and self.standing:
                added += self._take_back(t, event.taken_back)
        if memory.call is None or t < self._next_t:
            return added
        if self._rings >= self._most_rings:
            return added + self._end(t, by_carer=False)
        self._rings += 1
        self._next_t = t + self._settings.repeat_s
        return [*added, Ring(t), *self._sounds(t, is_said)]

    def _stand(self, calls: list[Called]) -> None:
        self.standing, about = calls, ""
        for text in (call.about for call in calls if call.about):
            if text not in about:
                stop = "." if about[-1:].isalnum() else ""
                about = f"{about}{stop} {text}".lstrip()
        self._context.memory.call = about

    def _take_back(self, t: float, call: Called | None) -> list[Event]:
        others = [each for each in self.standing if each is not call]
        if call is None or not others:
            return self._end(t, by_carer=call is None)
        self._stand(others)
        return []

    def _sounds(self, t: float, is_said: bool) -> list[Event]:
        words = self._language.words
        if not self._settings.sound:
            return [Queued(t, words("Calling."))] if self._rings == 1 else []
        text = (
            self._context.memory.call
            if self._context.memory.call and not is_said
            else words("Please come.")
        )
        return [Chime(t, "call"), Queued(t, text, "wearer")]

    def _end(self, t: float, by_carer: bool) -> list[Event]:
        self._context.memory.call = None
        self.standing = []
        told = [Queued(t, self._language.words("Someone has heard your call."))]
        return [CallEnded(t, by_carer), *(told if by_carer else [])]
