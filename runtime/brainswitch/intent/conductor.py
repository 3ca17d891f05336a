"""Runs the state table: decides what an effort means now, and says what has changed."""

import math
from collections.abc import Mapping

from brainswitch.events import (
    SIGNAL,
    Event,
    Fault,
    Paused,
    Press,
    Recovered,
    Release,
    Resumed,
    Say,
)
from brainswitch.intent.activity import Activity
from brainswitch.intent.events import Ask, Called, Move, Select
from brainswitch.intent.states import EXCHANGES, HOMES, Cause, Change, Machine, State

BRIEF_FAULTS = ("burst", "lost", "late")
"""After one of these, the electrodes are as they were. After any other they may not be."""
BRIEF_S = 10.0
AFTERGLOW_S = 3.0
"""How long the last effort of a question or a wake pattern may go on raising the score."""
CALL_S = 4.0
"""How long the call sounds."""

_ALWAYS = (State.AWAKE, State.FAULT, State.PAUSED, State.CALIBRATING)
_NOTHING = Activity()


class Conductor:
    """The one owner of the conversation's state. The page, the LED and the voice only read it."""

    def __init__(
        self, activities: Mapping[State, Activity] | None = None, quiet_s: float = math.inf
    ) -> None:
        """`quiet_s` is how long the device stays awake unused."""
        self._activities = activities or {}
        self._quiet_s = quiet_s
        usual = State.SCANNING if State.SCANNING in self._activities else State.AWAKE
        first = State.STANDBY if State.STANDBY in self._activities else usual
        self.machine = Machine(first, usual, frozenset((*_ALWAYS, *self._activities)))
        self.is_held = False
        """Whether the carer has stopped it, by a pause or a calibration."""
        self._begun = False
        self._lasting_from_t = math.inf
        self._pressed: str | None = None
        self._free_t = 0.0

    @property
    def state(self) -> State:
        return self.machine.state

    def step(self, t: float, events: list[Event]) -> list[Event]:
        added = [] if self._begun else self._begin(t)
        for event in events:
            if event.noteworthy or isinstance(event, Move):
                added += self._notice(t, event)
        added += self._keep_time(t)
        if (activity := self._activities.get(self.machine.state)) is not None:
            added += self._follow(t, activity.step(t, events))
        return self._filter_presses(t, events) + added

    def pass_time(self, seconds: float) -> None:
        """Time went by with no samples to count it. A pause must still end when it was due."""
        for state in self.machine.deadlines_t.keys() - HOMES:
            self.machine.deadlines_t[state] -= seconds

    def seconds_left(self, t: float) -> float | None:
        deadline_t = self.machine.deadlines_t[self.state]
        return None if deadline_t == math.inf else max(deadline_t - t, 0.0)

    def _activity(self, state: State) -> Activity:
        return self._activities.get(state, _NOTHING)

    def _begin(self, t: float) -> list[Event]:
        self._begun = True
        self._note_use(t)
        return self._activity(self.state).enter(None)

    def _notice(self, t: float, event: Event) -> list[Event]:
        if isinstance(event, Move):
            return self._move(event)
        if isinstance(event, Ask):
            return self._move(Move(t, Cause.ASK, text=event.question))
        if isinstance(event, Fault) and event.source == SIGNAL:
            lasting_t = t + BRIEF_S if event.code in BRIEF_FAULTS else t
            self._lasting_from_t = min(self._lasting_from_t, lasting_t)
            return self._move(Move(t, Cause.BAD_SIGNAL))
        if isinstance(event, Recovered) and event.source == SIGNAL:
            self._lasting_from_t = math.inf
            return self._move(Move(t, Cause.GOOD_SIGNAL))
        return []

    def _keep_time(self, t: float) -> list[Event]:
        added: list[Event] = []
        if (state := self.machine.overdue(t)) is not None:
            added += self._move(Move(t, Cause.DEADLINE), only=state)
        if self.is_held or t >= self._lasting_from_t:
            added += self._move(Move(t, Cause.ABANDON))
            self._activity(self.machine.home).suspend(t, lasting=True)
        return added

    def _follow(self, t: float, events: list[Event]) -> list[Event]:
        """Act on what an activity has added."""
        added: list[Event] = []
        for event in events:
            added += self._move(event) if isinstance(event, Move) else [event]
            if isinstance(event, Called):
                self._free_t = t + CALL_S
            elif isinstance(event, Select):
                self._note_use(t)
        return added

    def _move(self, move: Move, only: State | None = None) -> list[Event]:
        before = self.state
        change = self.machine.fire(move.cause, only)
        if change is None:
            return []
        said = [event for state in change.left for event in self._activity(state).leave(move)]
        if change.entered is not None:
            activity = self._activity(change.entered)
            said += activity.enter(move)
            self.machine.deadlines_t[change.entered] = move.t + (move.limit_s or activity.limit_s)
        self._hand_over(move.t, before, change)
        return self._follow(move.t, said) + self._announce_hold(move, change)

    def _hand_over(self, t: float, before: State, change: Change) -> None:
        if any(state in EXCHANGES for state in change.left):
            self._free_t = max(self._free_t, t + AFTERGLOW_S)
        if change.entered in HOMES or set(change.left) - {State.FAULT}:
            self._note_use(t)
        if self.state is before:
            return
        self._activity(before).suspend(t, lasting=self.state is not State.FAULT)
        if self.state in HOMES or self.state is not change.entered:
            self._activity(self.state).resume(max(t, self._free_t * (self.state in HOMES)))

    def _announce_hold(self, move: Move, change: Change) -> list[Event]:
        was_held = self.is_held
        self.is_held = State.PAUSED in self.machine or State.CALIBRATING in self.machine
        if self.is_held == was_held:
            return []
        if self.is_held:
            words = [Say(move.t, "Paused.")] if change.entered is State.PAUSED else []
            return [Paused(move.t), *words]
        if State.CALIBRATING in change.left:
            return [Resumed(move.t), Say(move.t, "The calibration is over. Listening again.")]
        return [Resumed(move.t), Say(move.t, "Listening.")]

    def _note_use(self, t: float) -> None:
        if (home := self.machine.home) is not State.STANDBY:
            self.machine.deadlines_t[home] = t + self._quiet_s

    def _filter_presses(self, t: float, events: list[Event]) -> list[Event]:
        """A press that went out is always released, and no other is."""
        is_plain = self.machine.state is State.AWAKE and t >= self._free_t
        passed: list[Event] = []
        for event in events:
            if isinstance(event, Press):
                if not is_plain:
                    continue
                self._pressed = event.class_name
                self._note_use(t)
            elif isinstance(event, Release):
                if self._pressed is None:
                    continue
                self._pressed = None
            elif isinstance(event, Move):
                continue
            passed.append(event)
        if self._pressed is not None and not is_plain:
            passed.append(Release(t, self._pressed))
            self._pressed = None
        return passed
