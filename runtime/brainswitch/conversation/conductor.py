"""Runs the state table: decides what an effort means now, and says what has changed.

Each hop, `Conductor.step` does these in order:

1. Turns what came from outside (faults, the carer's requests) into moves of the state table.
2. Ends the states whose deadline has passed, and those that a fault or a pause has spoilt.
3. Steps the activity of the state on top, and makes the moves that it asks for.
4. Rings a standing call.
5. Lets presses through only if they mean a plain press, and queues speech that must wait.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

from brainswitch.conversation.activity import Activity
from brainswitch.conversation.caller import Caller
from brainswitch.conversation.context import Context
from brainswitch.conversation.events import (
    Ask,
    Erase,
    Move,
    PhrasesChanged,
    Queued,
    ResponsesMeasured,
    Select,
    Text,
)
from brainswitch.conversation.signal_faults import FaultTracker
from brainswitch.conversation.states import EXCHANGES, HOMES, Cause, Change, State, StateMachine
from brainswitch.events import (
    SIGNAL,
    Event,
    Fault,
    Paused,
    Press,
    Problem,
    Recovered,
    Release,
    Resumed,
    Say,
)

CARRY_OVER_S = 3.0
"""How long the last effort of a question, a waking or a letter may go on raising the score."""
MOST_OVERTIME_S = 300.0
"""How long standby waits for a selection that is under way."""
CANNOT_WAKE = Problem(
    "cannot-wake",
    "The signal is too weak to wake the device with, so it stays awake, and calling is slower.",
    "Check the cap and do a warm-up. If that does not help, record more and train again.",
)
_ALWAYS = (State.AWAKE, State.FAULT, State.PAUSED, State.CALIBRATING)
_NOTHING = Activity()


class Conductor:
    """The one owner of the conversation's state. The page, the LED and the voice only read it."""

    def __init__(
        self,
        context: Context,
        activities: Mapping[State, Activity] | None = None,
        first: State | None = None,
        standby_after_s: float = math.inf,
        only_writes: bool = False,
    ) -> None:
        self.context = context
        self.activities = activities or {}
        self.caller = Caller(context)
        usual = State.SCANNING if State.SCANNING in self.activities else State.AWAKE
        self.machine = StateMachine(first or usual, usual, frozenset((*_ALWAYS, *self.activities)))
        self._waking_home = State.WRITING if only_writes else usual
        self.is_held = False
        """Whether the carer has stopped it, by a pause or a calibration."""
        self._standby_after_s = standby_after_s
        self._faults = FaultTracker()
        self._presses = PressFilter()
        self._has_begun = self._has_dropped_evidence = False
        self._presses_count_from_t = self._last_used_t = 0.0

    @property
    def state(self) -> State:
        return self.machine.state

    def step(self, t: float, events: list[Event]) -> list[Event]:
        """`events`, less the presses that mean something else now, and then all that they cause."""
        added = [] if self._has_begun else self._begin(t)
        for event in events:
            self.context.follow(event)
            added += self._take_in(t, event)
        added += self._end_overdue_state(t)
        added += self._end_spoilt_offers(t)
        if (activity := self.activities.get(self.state)) is not None:
            added += self._make_moves(t, activity.step(t, events))
        added += self.caller.step(t, events + added)

        presses_count = self.state is State.AWAKE and t >= self._presses_count_from_t
        told = self._presses.step(t, events, presses_count) + added
        if self._presses.is_down:
            self._note_use(t)
        silent_from_t = self.context.speech_schedule.arrange(t, told)
        if silent_from_t is not None:
            self._activity(self.machine.conversation_state).wait_for_speech(t, silent_from_t)
        return told

    def take_over(self, earlier: "Conductor") -> None:
        """Before the first step: go on from where the device that this one replaces had got to."""
        self.context.calling = replace(earlier.context.calling, is_checked=False)
        self.context.screen_was_showing = earlier.context.screen_is_showing
        self.caller.standing = earlier.caller.standing
        if not earlier.activities:  # it had no model, or no conversation
            return
        for state in self.activities.keys() & earlier.activities.keys():
            self.activities[state].take_over(earlier.activities[state])
        if self.context.flashes and not earlier.context.flashes:  # flashing begins in standby
            return
        # A writing board that is new, and that the config starts on, must not be left out of reach.
        if self.state is State.WRITING and State.WRITING not in earlier.activities:
            return
        home = earlier.machine.home
        is_still_there = home in self.machine.allowed and home is not State.AWAKE
        self.machine.start_at(home if is_still_there else self._waking_home)

    @property
    def is_in_exchange(self) -> bool:
        """Whether a question, a waking or a call is under way, even beneath a brief fault."""
        return self.machine.conversation_state in EXCHANGES

    def is_busy(self, t: float) -> bool:
        """Whether the wearer seems to be choosing, or their words are still being spoken."""
        return self._activity(self.state).is_busy or self.context.speech_schedule.is_protected(t)

    def announce_no_standby(self, t: float) -> list[Event]:
        words = self.context.language.words
        text = words("Standby is off, because the signal is too weak to wake from it.")
        if State.CALLING in self.activities:
            text += " " + words('To call, try whenever you hear "Call".')
        return [CANNOT_WAKE.as_fault(t, "standby"), Queued(t, text)]

    def pass_time(self, seconds: float) -> None:
        """Time went by with no samples to count it. A pause must still end, and a call repeat."""
        for state in self.machine.deadlines_t.keys() - HOMES:
            self.machine.deadlines_t[state] -= seconds
        self.caller.pass_time(seconds)
        self.context.speech_schedule.pass_time(seconds)

    def seconds_left(self, t: float, state: State | None = None) -> float | None:
        deadline_t = self.machine.deadlines_t.get(state or self.state, math.inf)
        return None if deadline_t == math.inf else max(deadline_t - t, 0.0)

    def _activity(self, state: State) -> Activity:
        return self.activities.get(state, _NOTHING)

    def _begin(self, t: float) -> list[Event]:
        """Enter the first state, and reopen the writing board if a restart closed it."""
        self._has_begun = True
        self._note_use(t)
        added = [event for activity in self.activities.values() for event in activity.start(t)]
        added += self._activity(self.state).enter(None)
        must_be_woken = self.state is State.STANDBY and self._standby_after_s < math.inf
        if self.context.memory.is_writing and self.state is not State.WRITING and not must_be_woken:
            added.append(Move(t, Cause.WRITE))
        return self._make_moves(t, added)

    def _take_in(self, t: float, event: Event) -> list[Event]:
        if isinstance(event, Move):
            return self._move(event)
        if isinstance(event, Ask):
            return self._move(Move(t, Cause.ASK, text=event.question))
        if isinstance(event, Fault) and event.source == SIGNAL:
            self._faults.fail(t, event)
            return self._move(Move(t, Cause.BAD_SIGNAL))
        if isinstance(event, Recovered) and event.source == SIGNAL:
            self._faults.recover(t)
            return self._move(Move(t, Cause.GOOD_SIGNAL))
        if isinstance(event, Erase):
            self.context.memory.draft, self.context.memory.said = "", {}
        if isinstance(event, Erase | PhrasesChanged | ResponsesMeasured):
            for activity in self.activities.values():
                activity.follow(event)
        return self._allow_standby(t) if isinstance(event, ResponsesMeasured) else []

    def _allow_standby(self, t: float) -> list[Event]:
        """Use standby only for as long as the wearer can be expected to wake from it."""
        machine, can_wake = self.machine, self.context.can_wake
        if State.STANDBY not in self.activities or can_wake == (State.STANDBY in machine.allowed):
            return []
        machine.allowed ^= {State.STANDBY}
        if can_wake:
            return [Recovered(t, "standby")]
        return self._move(Move(t, Cause.WAKE), only=State.STANDBY) + self.announce_no_standby(t)

    def _end_overdue_state(self, t: float) -> list[Event]:
        state = self.machine.overdue(t)
        if state is None:
            return []
        # Put off standby while the wearer is choosing, but not for ever: noise can look busy too.
        overtime_s = t - self._last_used_t - self._standby_after_s
        if state in HOMES and self._activity(state).is_busy and overtime_s < MOST_OVERTIME_S:
            return []
        return self._move(Move(t, Cause.DEADLINE), only=state)

    def _end_spoilt_offers(self, t: float) -> list[Event]:
        """Abandon an exchange under a pause, a lasting fault, or brief faults that never stop."""
        faults, added = self._faults, []
        if self.is_held or faults.has_lasted(t):
            why = "The device is paused." if self.is_held else faults.reason
            added += self._move(Move(t, Cause.ABANDON, text=why))
            if not self._has_dropped_evidence:
                self._activity(self.machine.home).suspend(t, lasting=True)
            self._has_dropped_evidence = True
            if faults.has_lasted(t):
                self.context.note_gap(lasting=True)
        else:
            self._has_dropped_evidence = False
        if faults.is_troubled:
            voids = self._activity(self.machine.conversation_state).voids
            added += faults.judge(t, voids)
            if faults.spoils_offers(voids):
                added += self._move(Move(t, Cause.ABANDON, text=faults.VOIDED.reason))
        return added

    def _make_moves(self, t: float, events: list[Event]) -> list[Event]:
        """Replace each Move among an activity's events by what comes of it."""
        added: list[Event] = []
        for event in events:
            added += self._move(event) if isinstance(event, Move) else [event]
            if isinstance(event, Select) or (isinstance(event, Text) and event.is_use):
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
            # Queue what a new home says, so that it does not cut off a question that lies over it.
            if change.entered in HOMES and self.is_in_exchange:
                said = [Queued.of(each) if isinstance(each, Say) else each for each in said]
        self._note_change(move.t, change)
        self._switch_activity(move.t, before, change)
        return self._make_moves(move.t, said) + self._announce_hold(move.t, change)

    def _note_change(self, t: float, change: Change) -> None:
        if any(state in (*EXCHANGES, State.WRITING) for state in change.left):
            self._presses_count_from_t = max(self._presses_count_from_t, t + CARRY_OVER_S)
        # Count any change as use but a fault's, or a loose lead would keep the device awake.
        if change.entered in HOMES or set(change.left) - {State.FAULT}:
            self._note_use(t)
        if change.entered is State.FAULT:
            self.context.note_gap(lasting=False)

    def _switch_activity(self, t: float, before: State, change: Change) -> None:
        """Suspend the activity that has been covered, and resume the one that is now on top."""
        if self.state is before:
            # An exchange has begun beneath a brief fault, through which the home kept its evidence.
            if change.entered in EXCHANGES:
                self._activity(self.machine.home).suspend(t, lasting=True)
            return
        if before in self.machine:
            self._activity(before).suspend(t, lasting=self.state is not State.FAULT)
        if self.state in HOMES:
            self._activity(self.state).resume(max(t, self._presses_count_from_t - CARRY_OVER_S / 2))
        elif self.state is not change.entered:
            self._activity(self.state).resume(t)

    def _announce_hold(self, t: float, change: Change) -> list[Event]:
        words, was_held = self.context.language.words, self.is_held
        self.is_held = State.PAUSED in self.machine or State.CALIBRATING in self.machine
        if self.is_held == was_held:
            return []
        if change.entered is State.PAUSED:
            return [Paused(t), Say(t, words("Paused."))]
        if self.is_held:
            return [Paused(t)]
        if State.CALIBRATING in change.left:
            return [Resumed(t), Queued(t, words("The calibration is over. Listening again."))]
        return [Resumed(t), Say(t, words("Listening."))]

    def _note_use(self, t: float) -> None:
        self._last_used_t = t
        if (home := self.machine.home) is not State.STANDBY:
            self.machine.deadlines_t[home] = t + self._standby_after_s


class PressFilter:
    """Lets presses through only while they count. One that went out is always released."""

    def __init__(self) -> None:
        self._pressed: str | None = None

    @property
    def is_down(self) -> bool:
        return self._pressed is not None

    def step(self, t: float, events: list[Event], presses_count: bool) -> list[Event]:
        passed: list[Event] = []
        for event in events:
            if isinstance(event, Press):
                if not presses_count:
                    continue
                self._pressed = event.class_name
            elif isinstance(event, Release):
                if self._pressed is None:
                    continue
                self._pressed = None
            elif isinstance(event, Move):
                continue
            passed.append(event)
        if self._pressed is not None and not presses_count:
            passed.append(Release(t, self._pressed))
            self._pressed = None
        return passed
