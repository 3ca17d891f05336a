"""Runs the state table: decides what an effort means now, and says what has changed."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from brainswitch.conversation.activity import Activity
from brainswitch.conversation.caller import Caller
from brainswitch.conversation.context import Memory
from brainswitch.conversation.events import Ask, Erase, Move, Queued, Select, Text
from brainswitch.conversation.signal_faults import FaultTracker
from brainswitch.conversation.states import EXCHANGES, HOMES, Cause, Change, State, StateMachine
from brainswitch.events import SIGNAL, Event, Fault, Paused, Press, Recovered, Release, Resumed, Say
from brainswitch.text.language import Language, load_language

if TYPE_CHECKING:  # a plain switch has no use for the engine, and starts sooner without it
    from brainswitch.conversation.choosing import ModelContext

CARRY_OVER_S = 3.0
"""How long the last effort of a question, a waking or a letter may go on raising the score."""
MOST_OVERTIME_S = 300.0
"""How long standby waits for a selection that is under way."""

_ALWAYS = (State.AWAKE, State.FAULT, State.PAUSED, State.CALIBRATING)
_NOTHING = Activity()


class Conductor:
    """The one owner of the conversation's state. The page, the LED and the voice only read it."""

    def __init__(
        self,
        activities: Mapping[State, Activity] | None = None,
        context: "ModelContext | None" = None,
        first: State | None = None,
        quiet_s: float = math.inf,
    ) -> None:
        """`quiet_s` is how long the device stays awake unused."""
        self.activities = activities or {}
        self.context = context
        self.memory = Memory() if context is None else context.memory
        self.language: Language = load_language("en") if context is None else context.language
        self.caller: Caller | None = None
        usual = State.SCANNING if State.SCANNING in self.activities else State.AWAKE
        self.machine = StateMachine(first or usual, usual, frozenset((*_ALWAYS, *self.activities)))
        self.is_held = False
        """Whether the carer has stopped it, by a pause or a calibration."""
        self._quiet_s = quiet_s
        self._signal = FaultTracker()
        self._presses = PressFilter()
        self._begun = self._is_dropped = False
        self._free_t = self._used_t = 0.0

    @property
    def state(self) -> State:
        return self.machine.state

    def step(self, t: float, events: list[Event]) -> list[Event]:
        added = [] if self._begun else self._begin(t)
        for event in events:
            if self.context is not None:
                self.context.follow(event)
            if event.noteworthy or isinstance(event, Move | Erase):
                added += self._notice(t, event)
        added += self._keep_time(t)
        if (activity := self.activities.get(self.machine.state)) is not None:
            added += self._follow(t, activity.step(t, events))
        if self.caller is not None:
            added += self.caller.step(t, events + added)
        is_plain = self.machine.state is State.AWAKE and t >= self._free_t
        passed = self._presses.step(t, events, is_plain)
        if self._presses.is_down:
            self._note_use(t)
        told = passed + added
        if (
            self.context is not None
            and (free_t := self.context.speech_schedule.arrange(t, told)) is not None
        ):
            self._activity(self.machine.conversation_state).wait_for_speech(t, free_t)
        return told

    def pass_time(self, seconds: float) -> None:
        """Time went by with no samples to count it. A pause must still end, and a call repeat."""
        for state in self.machine.deadlines_t.keys() - HOMES:
            self.machine.deadlines_t[state] -= seconds
        if self.caller is not None:
            self.caller.pass_time(seconds)
        if self.context is not None:
            self.context.speech_schedule.pass_time(seconds)

    def seconds_left(self, t: float, state: State | None = None) -> float | None:
        deadline_t = self.machine.deadlines_t.get(state or self.state, math.inf)
        return None if deadline_t == math.inf else max(deadline_t - t, 0.0)

    def _activity(self, state: State) -> Activity:
        return self.activities.get(state, _NOTHING)

    def _begin(self, t: float) -> list[Event]:
        self._begun = True
        self._note_use(t)
        added = self._activity(self.state).enter(None)
        must_be_woken = self.state is State.STANDBY and self._quiet_s < math.inf
        if self.memory.is_writing and self.state is not State.WRITING and not must_be_woken:
            added.append(Move(t, Cause.WRITE))
        return self._follow(t, added)

    def _notice(self, t: float, event: Event) -> list[Event]:
        if isinstance(event, Move):
            return self._move(event)
        if isinstance(event, Ask):
            return self._move(Move(t, Cause.ASK, text=event.question))
        if isinstance(event, Erase):
            self.memory.draft, self.memory.said = "", {}
            self._activity(State.WRITING).erase()
        elif isinstance(event, Fault) and event.source == SIGNAL:
            self._signal.fail(t, event)
            return self._move(Move(t, Cause.BAD_SIGNAL))
        elif isinstance(event, Recovered) and event.source == SIGNAL:
            self._signal.recover(t)
            return self._move(Move(t, Cause.GOOD_SIGNAL))
        return []

    def _keep_time(self, t: float) -> list[Event]:
        added: list[Event] = []
        if (state := self.machine.overdue(t)) is not None and not self._is_owed_time(t, state):
            added += self._move(Move(t, Cause.DEADLINE), only=state)
        if self.is_held or self._signal.has_lasted(t):
            why = "The device is paused." if self.is_held else self._signal.reason
            added += self._move(Move(t, Cause.ABANDON, text=why))
            self._drop_evidence(t)
        else:
            self._is_dropped = False
        if self._signal.is_troubled:
            covered = self.machine.conversation_state
            news = self._signal.judge(t, self._activity(covered).voids)
            if self._signal.spoils_offers(self._activity(covered).voids):
                news += self._move(Move(t, Cause.ABANDON, text=self._signal.VOIDED.reason))
            added += news
        return added

    def _is_owed_time(self, t: float, state: State) -> bool:
        overtime_s = t - self._used_t - self._quiet_s
        return state in HOMES and self._activity(state).is_busy and overtime_s < MOST_OVERTIME_S

    def _drop_evidence(self, t: float) -> None:
        if not self._is_dropped:
            self._is_dropped = True
            self._activity(self.machine.home).suspend(t, lasting=True)
        if self.context is not None and self._signal.has_lasted(t):
            self.context.levels.break_off(lasting=True)

    def _follow(self, t: float, events: list[Event]) -> list[Event]:
        """Act on what an activity has added."""
        added: list[Event] = []
        for event in events:
            added += self._move(event) if isinstance(event, Move) else [event]
            if isinstance(event, Select | Text):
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
            if change.entered in HOMES and self.machine.conversation_state in EXCHANGES:
                said = [Queued.of(each) if isinstance(each, Say) else each for each in said]
        self._switch_activity(move.t, before, change)
        return self._follow(move.t, said) + self._announce_hold(move, change)

    def _switch_activity(self, t: float, before: State, change: Change) -> None:
        if any(state in (*EXCHANGES, State.WRITING) for state in change.left):
            self._free_t = max(self._free_t, t + CARRY_OVER_S)
        if change.entered in HOMES or set(change.left) - {State.FAULT}:
            self._note_use(t)
        if change.entered is State.FAULT and self.context is not None:
            self.context.levels.break_off(lasting=False)
        if self.state is before:
            if change.entered in EXCHANGES:  # under a brief fault, which would keep the evidence
                self._activity(self.machine.home).suspend(t, lasting=True)
            return
        if before in self.machine:
            self._activity(before).suspend(t, lasting=self.state is not State.FAULT)
        if self.state in HOMES:
            self._activity(self.state).resume(max(t, self._free_t - CARRY_OVER_S / 2))
        elif self.state is not change.entered:
            self._activity(self.state).resume(t)

    def _announce_hold(self, move: Move, change: Change) -> list[Event]:
        t, words, was_held = move.t, self.language.words, self.is_held
        self.is_held = State.PAUSED in self.machine or State.CALIBRATING in self.machine
        if self.is_held == was_held:
            return []
        if self.is_held:
            return [Paused(t), *([Say(t, words("Paused."))] * (change.entered is State.PAUSED))]
        if State.CALIBRATING in change.left:
            return [Resumed(t), Queued(t, words("The calibration is over. Listening again."))]
        return [Resumed(t), Say(t, words("Listening."))]

    def _note_use(self, t: float) -> None:
        self._used_t = t
        if (home := self.machine.home) is not State.STANDBY:
            self.machine.deadlines_t[home] = t + self._quiet_s


class PressFilter:
    """A press that went out is always released, and no other is."""

    def __init__(self) -> None:
        self._pressed: str | None = None

    @property
    def is_down(self) -> bool:
        return self._pressed is not None

    def step(self, t: float, events: list[Event], is_plain: bool) -> list[Event]:
        passed: list[Event] = []
        for event in events:
            if isinstance(event, Press):
                if not is_plain:
                    continue
                self._pressed = event.class_name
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
