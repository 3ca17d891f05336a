"""A choice between two, put in rounds until one is sure enough or neither will be."""

from collections.abc import Sequence
from dataclasses import dataclass

from brainswitch.events import Event, Rehearse, Say
from brainswitch.intent.events import Offer
from brainswitch.intent.evidence import Evidence, confidences
from brainswitch.intent.reading_scale import ReadingScale
from brainswitch.intent.turn import SETTLE_S, Pace, Turn

RELAX, ANSWER = "Relax", "Answer"
_HOPELESS = -2.0  # a log likelihood ratio
_FAIR_CHANCE_ROUNDS = 2
_LONGEST_ROUND_S = 30.0  # faults void offers, and a choice must still end


@dataclass(frozen=True)
class Rules:
    confidence: float
    idle_prior: float
    most_rounds: int
    fewest_rounds: int = 1


@dataclass(frozen=True)
class Outcome:
    option: str | None
    confidence: float | None = None


class Choice:
    """With one scale the options are offered in turn. With a scale for each they are offered at
    once, in turn with a rest that shows each scale's baseline."""

    def __init__(
        self,
        start_t: float,
        options: tuple[str, str],
        scales: Sequence[ReadingScale],
        rules: Rules,
        pace: Pace,
    ) -> None:
        self.outcome: Outcome | None = None
        self._options, self._scales, self._rules, self._pace = options, scales, rules, pace
        self._at_once = len(scales) == 2
        self._prompts = (RELAX, ANSWER) if self._at_once else options
        self._evidence = [Evidence(scale.separation, rules.most_rounds, 2) for scale in scales]
        self._start_t = start_t
        self._turn: Turn | None = None
        self._turns_taken = 0
        round_s = max(_LONGEST_ROUND_S, 3 * (scales[0].trained_step_s or 0))
        self.longest_s = rules.most_rounds * round_s

    def rehearsal(self, t: float) -> Event:
        return Rehearse(t, self._prompts)

    def interrupt(self) -> None:
        """Void the offer in progress; it is made again."""
        self._turn = None

    def resume(self, t: float) -> None:
        self._start_t = max(self._start_t, t + SETTLE_S)

    def step(self, t: float, events: list[Event]) -> list[Event]:
        if self._turn is not None:
            said = self._turn.step(t, events)
            if not self._turn.over(t):
                return said
            self._weigh(self._turn.readings)
        if self.outcome is not None or t < self._start_t:
            return []
        slot = self._turns_taken % 2
        offer = Offer(t, self._prompts[slot], next_item=self._prompts[1 - slot])
        self._turn = Turn(offer, [Say(t, offer.item)], self._scales, self._pace)
        return self._turn.step(t, [])

    def _weigh(self, readings: list[float | None]) -> None:
        slot = self._turns_taken % 2
        for index, reading in enumerate(readings):
            if reading is not None:
                option = (index if slot else None) if self._at_once else slot
                self._evidence[index].add(option, reading)
        self._turn = None
        self._turns_taken += 1
        if slot:  # only after whole rounds, so that coming first is no advantage
            self.outcome = self._decide(self._turns_taken // 2)

    def _decide(self, rounds: int) -> Outcome | None:
        rules = self._rules
        ratios = [self._evidence[0].throughout(0), self._evidence[-1].throughout(1)]
        sure, option = max(zip(confidences(ratios, rules.idle_prior), self._options, strict=True))
        if sure >= rules.confidence and rounds >= rules.fewest_rounds:
            return Outcome(option, round(sure, 4))
        hopeless = rounds >= _FAIR_CHANCE_ROUNDS and max(ratios) < _HOPELESS
        return Outcome(None) if hopeless or rounds >= rules.most_rounds else None
