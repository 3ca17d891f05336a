"""The conversation's states, and what moves it between them. The manual draws this.

States lie in layers, one to a layer, and the topmost is the state. A cause goes to the topmost
state whose row names it, so a fault is still noted under a pause, and stands when the pause ends.
"""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Final, Literal


class State(StrEnum):
    STANDBY = "standby"
    AWAKE = "awake"
    SCANNING = "scanning"
    WRITING = "writing"
    WAKING = "waking"
    CALLING = "calling"
    QUESTION = "question"
    FAULT = "fault"
    PAUSED = "paused"
    CALIBRATING = "calibrating"


class Cause(StrEnum):
    EFFORTS = "efforts"
    """The wearer made, unprompted, the efforts that ask for attention."""
    WAKE = "wake"
    SLEEP = "sleep"
    WRITE = "write"
    LEAVE = "leave"
    ASK = "ask"
    DONE = "done"
    ABANDON = "abandon"
    DEADLINE = "deadline"
    BAD_SIGNAL = "bad signal"
    GOOD_SIGNAL = "good signal"
    PAUSE = "pause"
    RESUME = "resume"
    CALIBRATE = "calibrate"
    CALIBRATED = "calibrated"


BACK: Final = "back"
"""To whichever state lies beneath."""
USUAL: Final = "usual"
"""To the state that the config makes of being awake."""
Target = State | Literal["back", "usual"]

HOMES = (State.STANDBY, State.AWAKE, State.SCANNING, State.WRITING)
EXCHANGES = (State.WAKING, State.CALLING, State.QUESTION)
LAYERS = (HOMES, EXCHANGES, (State.FAULT,), (State.PAUSED,), (State.CALIBRATING,))

FROM_ANY_HOME: dict[Cause, Target] = {
    Cause.WRITE: State.WRITING,
    Cause.ASK: State.QUESTION,
    Cause.BAD_SIGNAL: State.FAULT,
    Cause.PAUSE: State.PAUSED,
    Cause.CALIBRATE: State.CALIBRATING,
}
_WHILE_AWAKE: dict[Cause, Target] = {
    Cause.EFFORTS: State.CALLING,
    Cause.SLEEP: State.STANDBY,
    Cause.DEADLINE: State.STANDBY,
}
_ENDINGS: dict[Cause, Target] = {Cause.DONE: BACK, Cause.ABANDON: BACK, Cause.DEADLINE: BACK}

TRANSITIONS: dict[State, dict[Cause, Target]] = {
    State.STANDBY: {Cause.EFFORTS: State.WAKING, Cause.WAKE: USUAL, **FROM_ANY_HOME},
    State.AWAKE: {**_WHILE_AWAKE, **FROM_ANY_HOME},
    State.SCANNING: {**_WHILE_AWAKE, **FROM_ANY_HOME},
    State.WRITING: {Cause.LEAVE: USUAL, **_WHILE_AWAKE, **FROM_ANY_HOME},
    State.WAKING: {Cause.WAKE: USUAL, Cause.WRITE: State.WRITING, Cause.SLEEP: BACK, **_ENDINGS},
    State.CALLING: _ENDINGS,
    State.QUESTION: _ENDINGS,
    State.FAULT: {Cause.GOOD_SIGNAL: BACK},
    State.PAUSED: {Cause.RESUME: BACK, Cause.DEADLINE: BACK},
    State.CALIBRATING: {Cause.CALIBRATED: BACK, Cause.DEADLINE: BACK},
}

_LAYER_OF = {state: layer for layer, states in enumerate(LAYERS) for state in states}


@dataclass(frozen=True)
class Change:
    left: tuple[State, ...]
    entered: State | None


class StateMachine:
    """`allowed` are the states that the config has a use for. No cause leads to another."""

    def __init__(self, first: State, usual: State, allowed: frozenset[State]) -> None:
        self.state = first
        self.deadlines_t = {first: math.inf}
        """Of every state in force, whether on top or beneath."""
        self._usual = usual
        self.allowed = allowed

    def __contains__(self, state: State) -> bool:
        return state in self.deadlines_t

    @property
    def home(self) -> State:
        return min(self.deadlines_t, key=_LAYER_OF.__getitem__)

    @property
    def conversation_state(self) -> State:
        """The home or exchange that a fault or a pause may lie over."""
        return next((state for state in EXCHANGES if state in self), self.home)

    def start_at(self, home: State) -> None:
        """Before any cause."""
        self.state, self.deadlines_t = home, {home: math.inf}

    def fire(self, cause: Cause, only: State | None = None) -> Change | None:
        """None if `cause` means nothing now. With `only`, no other state is offered it."""
        in_force = sorted(self.deadlines_t, key=_LAYER_OF.__getitem__, reverse=True)
        takers = (each for each in in_force if cause in TRANSITIONS[each] and only in (None, each))
        source = next(takers, None)
        if source is None:
            return None
        target = TRANSITIONS[source][cause]
        if target == BACK:
            return self._change((source,), None)
        entered = self._usual if target == USUAL else State(target)
        if entered not in self.allowed:
            return None
        layer = _LAYER_OF[entered]
        is_descent = _LAYER_OF[source] > layer
        left = (s for s in in_force if _LAYER_OF[s] == layer or (is_descent and s is source))
        return self._change(tuple(left), entered)

    def overdue(self, t: float) -> State | None:
        """A home's deadline is for being unused, so it waits until nothing lies over it."""
        for state, deadline_t in self.deadlines_t.items():
            if t >= deadline_t and (state is self.state or state not in HOMES):
                return state
        return None

    def _change(self, left: tuple[State, ...], entered: State | None) -> Change:
        for state in left:
            del self.deadlines_t[state]
        if entered is not None:
            self.deadlines_t[entered] = math.inf
        self.state = max(self.deadlines_t, key=_LAYER_OF.__getitem__)
        return Change(left, entered)
