"""Auditory scanning: we speak each item of a menu in turn."""

from brainswitch.events import Chime, Event, Rehearse, Say
from brainswitch.intent.conductor import CALL_S
from brainswitch.intent.events import Called, Offer, Select
from brainswitch.intent.reading_scale import ReadingScale
from brainswitch.intent.scanning.menus import Menus
from brainswitch.intent.scanning.scanner import Heard
from brainswitch.intent.turn import SETTLE_S, Pace, Turn


class SpokenSource:
    lost_count = False

    def __init__(self, menus: Menus, scale: ReadingScale, pace: Pace) -> None:
        self._menus, self._scale, self._pace = menus, scale, pace
        self._place = 0
        self._turn: Turn | None = None
        self._start_t = SETTLE_S
        self._rehearsed = False

    @property
    def items(self) -> int:
        return len(self._menus.items)

    def step(self, t: float, events: list[Event]) -> tuple[list[Event], Heard | None]:
        if self._turn is None:
            return self._rehearse(t) + (self._offer(t) if t >= self._start_t else []), None
        said = self._turn.step(t, events)
        if not self._turn.over(t):
            return said, None
        (reading,), self._turn = self._turn.readings, None
        if reading is None:
            return self.decline(t, promising=False), None
        return said, Heard(self._place, reading)

    def select(self, t: float, confidence: float) -> list[Event]:
        item = self._menus.items[self._place]
        events = self._menus.choose(t, item)
        busy_s = sum(self._pace.speech_s(each.text) for each in events if isinstance(each, Say))
        busy_s += sum(CALL_S for each in events if isinstance(each, Called))
        self._place, self._start_t, self._rehearsed = 0, t + busy_s + SETTLE_S, False
        return [Select(t, item.label, confidence), Chime(t, "cue"), *events]

    def decline(self, t: float, promising: bool) -> list[Event]:
        self._place = (self._place + 1) % self.items
        return self._offer(t)

    def interrupt(self, t: float, lasting: bool) -> None:
        self._turn = None
        self._start_t = max(self._start_t, t + SETTLE_S)
        if lasting:
            self._place = 0

    def _offer(self, t: float) -> list[Event]:
        items = self._menus.items
        item, following = items[self._place], items[(self._place + 1) % len(items)]
        offer = Offer(t, item.label, next_item=following.label)
        self._turn = Turn(offer, item.prompt, [self._scale], self._pace)
        return self._turn.step(t, [])

    def _rehearse(self, t: float) -> list[Event]:
        if self._rehearsed:
            return []
        self._rehearsed = True
        parts = [part for item in self._menus.items for part in item.prompt]
        return [Rehearse(t, (part.text,), phonemes=part.phonemes) for part in parts]
