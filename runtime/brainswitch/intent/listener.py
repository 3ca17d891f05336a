"""Takes one reading of how the wearer answered one cue."""

from brainswitch.events import Cue, Event, Score
from brainswitch.intent.gauge import Gauge
from brainswitch.intent.odds import log_odds

_LEAST_COVERAGE = 0.8


class Listener:
    def __init__(self, gauge: Gauge, cue_t: float) -> None:
        self._gauge = gauge
        self._cue_t = cue_t
        self._heard: list[float] = []
        self.done = False

    def cues(self) -> list[Event]:
        """What the pipeline must be told for there to be a score."""
        return [Cue(self._cue_t)] if self._gauge.cued else []

    def hear(self, t: float, events: list[Event]) -> None:
        gauge = self._gauge
        for event in events:
            if isinstance(event, Score) and self._answers(event):
                self._heard.append(log_odds(event.scores[gauge.class_name]))
        overdue_s = t - self._cue_t - gauge.end_s
        if gauge.cued:
            self.done = bool(self._heard) or overdue_s > 2 * gauge.hop_s
        else:
            self.done = overdue_s > -gauge.hop_s / 2

    @property
    def reading(self) -> float | None:
        """None if too many scores were withheld."""
        gauge = self._gauge
        expected = 1 if gauge.cued else (gauge.end_s - gauge.start_s) / gauge.hop_s
        if len(self._heard) < max(1, int(_LEAST_COVERAGE * expected)):
            return None
        return gauge.reading(sum(self._heard) / len(self._heard))

    def _answers(self, score: Score) -> bool:
        if self._gauge.cued:
            return score.cue == self._cue_t
        return not self.done and score.t > self._cue_t + self._gauge.start_s
