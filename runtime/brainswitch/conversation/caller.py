"""Sounds the wearer's call, again and again, until someone comes."""

import math
from collections import deque

from brainswitch.conversation.context import Context
from brainswitch.conversation.events import Acknowledge, Called, CallEnded, Queued, Ring
from brainswitch.events import Chime, Event

RINGS_WITH_NO_WAY_TO_ANSWER = 5
_MOST_AT_ONCE = 50


class Caller:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._settings, self._language = context.call_settings, context.language
        # With no page and no button nobody can say that they came, so then it gives up.
        self._most_rings = math.inf if context.can_answer_calls else RINGS_WITH_NO_WAY_TO_ANSWER
        self._rings = 0
        self._earlier: deque[str] = deque(maxlen=_MOST_AT_ONCE)
        self._next_t = 2.0  # a call from before a restart rings once the speaker is up

    def pass_time(self, seconds: float) -> None:
        self._next_t -= seconds

    def step(self, t: float, events: list[Event]) -> list[Event]:
        """What to add to `events`."""
        memory, added, is_said = self._context.memory, [], False
        for event in events:
            if isinstance(event, Called):
                if memory.call is not None:
                    self._earlier.append(memory.call)
                memory.call, self._next_t, self._rings = event.about or memory.call or "", t, 0
                is_said = event.about is not None
            elif isinstance(event, Acknowledge) and memory.call is not None:
                if event.by_carer or not self._earlier:
                    added += self._end(t, event.by_carer)
                else:  # Undo takes back one call, and not those that nobody has answered yet
                    memory.call = self._earlier.pop()
        if memory.call is None or t < self._next_t:
            return added
        if self._rings >= self._most_rings:
            return added + self._end(t, by_carer=False)
        self._rings += 1
        self._next_t = t + self._settings.repeat_s
        return [*added, Ring(t), *self._sounds(t, is_said)]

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
        self._earlier.clear()
        told = [Queued(t, self._language.words("Someone has heard your call."))]
        return [CallEnded(t, by_carer), *(told if by_carer else [])]
