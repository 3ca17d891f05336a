"""Answers a question with yes, no or not sure. Both yes and no take an effort."""

from collections.abc import Sequence

from brainswitch.config.interaction import YesNoSettings
from brainswitch.events import Event, Say
from brainswitch.intent.activity import Activity
from brainswitch.intent.choice import Choice, Rules
from brainswitch.intent.events import Answer, Move
from brainswitch.intent.reading_scale import ReadingScale
from brainswitch.intent.states import Cause
from brainswitch.intent.turn import SETTLE_S, Pace

YES, NO = "Yes", "No"
IDLE_PRIOR = 0.5


class YesNo(Activity):
    _choice: Choice

    def __init__(self, settings: YesNoSettings, scales: Sequence[ReadingScale], pace: Pace) -> None:
        self._rules = Rules(settings.confidence, IDLE_PRIOR, settings.rounds)
        self._scales = scales
        self._pace = pace

    def enter(self, move: Move | None) -> list[Event]:
        """A new question replaces one that is open, and none of its evidence carries over."""
        assert move is not None
        t, question = move.t, move.text.strip()
        wait_s = self._pace.speech_s(question) + SETTLE_S
        self._choice = Choice(t + wait_s, (YES, NO), self._scales, self._rules, self._pace)
        self.limit_s = wait_s + self._choice.longest_s
        if not all(scale.separation for scale in self._scales):
            return [Move(t, Cause.DONE)]
        return [Say(t, question or "Yes or no?"), self._choice.rehearsal(t)]

    def step(self, t: float, events: list[Event]) -> list[Event]:
        said = self._choice.step(t, events)
        return said if self._choice.outcome is None else [Move(t, Cause.DONE)]

    def suspend(self, t: float, lasting: bool) -> None:
        self._choice.interrupt()

    def resume(self, t: float) -> None:
        self._choice.resume(t)

    def leave(self, move: Move) -> list[Event]:
        t, outcome = move.t, self._choice.outcome
        if move.cause is Cause.ASK:
            return []
        if outcome is None or outcome.option is None:
            # The device is unsure. The wearer has not said so.
            return [Answer(t, "not sure"), Say(t, "Not sure.")]
        answer = Answer(t, "yes" if outcome.option == YES else "no", outcome.confidence)
        return [answer, Say(t, answer.answer, "wearer")]
