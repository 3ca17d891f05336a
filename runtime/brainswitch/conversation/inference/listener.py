"""Takes one reading of how the wearer answered one cue."""

from brainswitch.conversation.inference.readings import ReadingScale
from brainswitch.events import Cue, Event, Score

_LEAST_COVERAGE = 0.8


class Listener:
    def __init__(self, scale: ReadingScale, cue_t: float) -> None:
        self._scale = scale
        self._cue_t = cue_t
        self._heard: list[float] = []
        self.done = False

    def cues(self) -> list[Event]:
        """What the pipeline must be told for there to be a score."""
        return [Cue(self._cue_t)] if self._scale.cued else []

    def hear(self, t: float, events: list[Event]) -> None:
        scale = self._scale
        for event in events:
            if isinstance(event, Score) and self._answers(event):
                self._heard.append(scale.read(event))
        overdue_s = t - self._cue_t - scale.end_s
        if scale.cued:
            self.done = bool(self._heard) or overdue_s > 2 * scale.hop_s
        else:
            self.done = overdue_s > -scale.hop_s / 2

    @property
    def reading(self) -> float | None:
        """None if too many scores were withheld."""
        scale = self._scale
        expected = 1 if scale.cued else (scale.end_s - scale.start_s) / scale.hop_s
        if len(self._heard) < max(1, int(_LEAST_COVERAGE * expected)):
            return None
        return sum(self._heard) / len(self._heard)

    def _answers(self, score: Score) -> bool:
        if self._scale.cued:
            return score.cue == self._cue_t
        return not self.done and score.t > self._cue_t + self._scale.start_s
