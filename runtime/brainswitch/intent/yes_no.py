"""Answers a question with yes, no or not sure. Both yes and no take an effort."""

from collections.abc import Sequence

from brainswitch.config.interaction import YesNoSettings
from brainswitch.events import Event, Say
from brainswitch.intent.choice import Choice, Outcome, Rules
from brainswitch.intent.events import Answer, Ask
from brainswitch.intent.reading_scale import ReadingScale
from brainswitch.intent.turn import SETTLE_S, Pace

YES, NO = "Yes", "No"
IDLE_PRIOR = 0.5
_LONGEST_ROUND_S = 30.0  # faults void offers, and a question must still end


class YesNo:
    def __init__(self, settings: YesNoSettings, scales: Sequence[ReadingScale], pace: Pace) -> None:
        self._rules = Rules(settings.confidence, IDLE_PRIOR, settings.rounds)
        self._scales = scales
        self._pace = pace
        self._choice: Choice | None = None
        self._give_up_t = 0.0

    @property
    def is_open(self) -> bool:
        return self._choice is not None

    def ask(self, ask: Ask) -> list[Event]:
        """A new question replaces one that is open, and none of its evidence carries over."""
        t, question = ask.t, ask.question.strip()
        if not all(scale.separation for scale in self._scales):
            return self._answer(t, Outcome(None))
        start_t = t + self._pace.speech_s(question) + SETTLE_S
        round_s = max(_LONGEST_ROUND_S, 3 * (self._scales[0].trained_step_s or 0))
        self._give_up_t = start_t + self._rules.most_rounds * round_s
        self._choice = Choice(start_t, (YES, NO), self._scales, self._rules, self._pace)
        return [Say(t, question or "Yes or no?"), self._choice.rehearsal(t)]

    def step(self, t: float, events: list[Event]) -> list[Event]:
        assert self._choice is not None
        if t > self._give_up_t:
            return self._answer(t, Outcome(None))
        said = self._choice.step(t, events)
        return said if self._choice.outcome is None else self._answer(t, self._choice.outcome)

    def interrupt(self, t: float, lasting: bool) -> list[Event]:
        if self._choice is None:
            return []
        self._choice.interrupt()
        return self._answer(t, Outcome(None)) if lasting else []

    def resume(self, t: float) -> None:
        if self._choice is not None:
            self._choice.resume(t)

    def _answer(self, t: float, outcome: Outcome) -> list[Event]:
        self._choice = None
        if outcome.option is None:
            # The device is unsure. The wearer has not said so.
            return [Answer(t, "not sure"), Say(t, "Not sure.")]
        answer = Answer(t, "yes" if outcome.option == YES else "no", outcome.confidence)
        return [answer, Say(t, answer.answer, "wearer")]
