"""Decides what an effort means now: an answer, waking, a selection or a plain press."""

from typing import Protocol

from brainswitch.events import SIGNAL, Event, Fault, Paused, Press, Recovered, Release, Resumed
from brainswitch.intent.events import Answer, Ask, Called, Select, Standby
from brainswitch.intent.scanning.scanner import Scanner
from brainswitch.intent.turn import CALL_S
from brainswitch.intent.wake import Gate
from brainswitch.intent.yes_no import YesNo

BRIEF_FAULTS = ("burst", "lost", "late")
"""After one of these, the electrodes are as they were. After any other they may not be."""
BRIEF_S = 10.0
AFTERGLOW_S = 3.0
"""How long the last effort of a question or a wake pattern may go on raising the score."""


class Activity(Protocol):
    def step(self, t: float, events: list[Event]) -> list[Event]:
        """What to add to `events`. Called only on good signal."""

    def interrupt(self, t: float, lasting: bool) -> list[Event]:
        """Void the offer in progress, and if `lasting` all the evidence."""

    def resume(self, t: float) -> None:
        """The signal is good again."""


class Conductor:
    """A question comes before the gate, and the gate before the scanner or the plain switch."""

    def __init__(
        self, yes_no: YesNo | None = None, gate: Gate | None = None, scanner: Scanner | None = None
    ) -> None:
        self._yes_no, self._gate, self._scanner = yes_no, gate, scanner
        self._activities: list[Activity] = [each for each in (yes_no, gate, scanner) if each]
        self._fault_t: float | None = None
        self._lasting = self._paused = self._begun = False
        self._held: str | None = None
        self._free_t = 0.0

    def step(self, t: float, events: list[Event]) -> list[Event]:
        added: list[Event] = []
        if not self._begun and self._gate is not None and not self._gate.awake:
            added.append(Standby(t))
        self._begun = True
        for event in events:
            added += self._notice(t, event)
        if self._paused or self._fault_t is not None:
            lasting = self._paused or self._lasting or t - (self._fault_t or 0.0) > BRIEF_S
            for activity in self._activities:
                added += activity.interrupt(t, lasting)
        else:
            added += self._conduct(t, events)
        passed = self._filter_presses(t, events) + added
        if self._gate is not None and any(isinstance(e, Press | Select | Answer) for e in passed):
            self._gate.note_use(t)
        return passed

    def _notice(self, t: float, event: Event) -> list[Event]:
        if isinstance(event, Ask) and self._yes_no is not None:
            if self._gate is not None:
                self._gate.interrupt(t, lasting=True)
            return self._yes_no.ask(event)
        if isinstance(event, Fault) and event.source == SIGNAL:
            self._fault_t = t if self._fault_t is None else self._fault_t
            self._lasting |= event.code not in BRIEF_FAULTS
        elif isinstance(event, Recovered) and event.source == SIGNAL:
            self._fault_t, self._lasting = None, False
            self._resume(t)
        elif isinstance(event, Paused):
            self._paused = True
        elif isinstance(event, Resumed):
            self._paused = False
            self._resume(t)
            if self._gate is not None:
                self._gate.note_use(t)
        return []

    def _resume(self, t: float) -> None:
        for activity in self._activities:
            activity.resume(t)

    def _conduct(self, t: float, events: list[Event]) -> list[Event]:
        added: list[Event] = []
        was_taken = self._is_taken()
        if self._yes_no is not None and self._yes_no.is_open:
            added += self._yes_no.step(t, events)
        elif self._gate is not None:
            added += self._gate.step(t, events)
        if was_taken or self._is_taken():
            calling = any(isinstance(event, Called) for event in added)
            self._free_t = t + (CALL_S if calling else AFTERGLOW_S)
        if self._scanner is None:
            return added
        if t < self._free_t:
            return added + self._scanner.interrupt(t, lasting=True)
        return added + self._scanner.step(t, events)

    def _is_taken(self) -> bool:
        asking = self._yes_no is not None and self._yes_no.is_open
        return asking or (self._gate is not None and not self._gate.is_open)

    def _filter_presses(self, t: float, events: list[Event]) -> list[Event]:
        """A press that went out is always released, and no other is."""
        is_plain = self._scanner is None and t >= self._free_t and not self._is_taken()
        passed: list[Event] = []
        for event in events:
            if isinstance(event, Press):
                if not is_plain:
                    continue
                self._held = event.class_name
            elif isinstance(event, Release):
                if self._held is None:
                    continue
                self._held = None
            passed.append(event)
        if self._held is not None and not is_plain:
            passed.append(Release(t, self._held))
            self._held = None
        return passed
