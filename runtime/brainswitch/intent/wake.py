"""Standby, waking and calling the carer.

Each takes two steps. An effort of the wearer's own starts the prompts. Then the wearer must act on
one prompt and rest on the other, round after round, which drift and artefacts do not do.
"""

from brainswitch.events import Chime, Event, Say
from brainswitch.intent.activity import Activity
from brainswitch.intent.choice import RELAX, Choice, Rules
from brainswitch.intent.events import Called, Move, Standby, Woke
from brainswitch.intent.reading_scale import ReadingScale
from brainswitch.intent.states import Cause
from brainswitch.intent.turn import SETTLE_S, Pace
from brainswitch.intent.wake_effort import Hold, Tick

WAKE, CALL, CANCEL = "Wake", "Call", "Cancel"
IDLE_PRIOR = 0.8
FEWEST_ROUNDS, MOST_ROUNDS = 2, 20
QUIET_S, QUIET_SCANNING_S = 120.0, 600.0


class Watch(Activity):
    """Listens for the wearer's own effort."""

    def __init__(self, effort: Hold | Tick) -> None:
        self._effort = effort

    def step(self, t: float, events: list[Event]) -> list[Event]:
        said = self._effort.step(t, events)
        return [Move(t, Cause.EFFORTS)] if self._effort.heard else said

    def suspend(self, t: float, lasting: bool) -> None:
        self._effort.restart()


class Asleep(Watch):
    def enter(self, move: Move | None) -> list[Event]:
        return [Standby(0.0)] if move is None else [Standby(move.t), Chime(move.t, "standby")]

    def leave(self, move: Move) -> list[Event]:
        return [Woke(move.t), Chime(move.t, "wake")]


class Challenge(Activity):
    """The prompts that follow the wearer's own effort."""

    _choice: Choice

    def __init__(
        self, options: tuple[str, str], confidence: float, scale: ReadingScale, pace: Pace
    ) -> None:
        self._rules = Rules(confidence, IDLE_PRIOR, MOST_ROUNDS, FEWEST_ROUNDS)
        self._options, self._scale, self._pace = options, scale, pace

    def enter(self, move: Move | None) -> list[Event]:
        assert move is not None
        t, wait_s = move.t, self._pace.speech_s(RELAX) + SETTLE_S
        self._choice = Choice(t + wait_s, self._options, [self._scale], self._rules, self._pace)
        self.limit_s = wait_s + self._choice.longest_s
        return [Say(t, RELAX), self._choice.rehearsal(t)]

    def step(self, t: float, events: list[Event]) -> list[Event]:
        said = self._choice.step(t, events)
        outcome = self._choice.outcome
        if outcome is None:
            return said
        if outcome.option == WAKE:
            return [Move(t, Cause.WAKE)]
        refusal = Chime(t, "standby" if WAKE in self._options else "wake")
        return [Called(t) if outcome.option == CALL else refusal, Move(t, Cause.DONE)]

    def suspend(self, t: float, lasting: bool) -> None:
        self._choice.interrupt()

    def resume(self, t: float) -> None:
        self._choice.resume(t)
