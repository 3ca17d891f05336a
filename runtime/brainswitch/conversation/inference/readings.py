"""The scale on which an answer to a prompt is measured, and the taking of one reading."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from brainswitch.decode.abilities import effort_class
from brainswitch.decode.model import Model, Response, log_odds
from brainswitch.events import Cue, Event, Score

MAX_SEPARATION = 5.0
"""A wearer who never erred in a few minutes of training will still err in a day."""

_UNKNOWN = Response(start_s=2.0, end_s=4.0, active_mean=0.0, idle_mean=0.0, spread=1.0)
_LEAST_COVERAGE = 0.8


@dataclass(frozen=True)
class ReadingScale:
    """A *reading* is 0 for a prompted rest and `separation` for an effort, give or take 1."""

    class_name: str
    separation: float
    idle_mean: float
    spread: float
    start_s: float
    end_s: float
    """After the cue. A cued model's one score comes at the end."""
    hop_s: float
    trained_step_s: float | None
    """The time between cues in training; None if the model is free-running."""
    unprompted: float = 0.0
    """The reading of a wearer who rests with nothing on offer."""
    others: Mapping[str, float] = field(default_factory=dict)
    """The reading while the wearer tries with another class."""

    @property
    def cued(self) -> bool:
        return self.trained_step_s is not None

    def read(self, score: Score) -> float:
        if score.readouts is not None:
            return (score.readouts[self.class_name] - self.idle_mean) / self.spread
        return (log_odds(score.scores[self.class_name]) - self.idle_mean) / self.spread


def scale_of(model: Model, class_name: str | None = None) -> ReadingScale:
    """By default for the class that is the effort."""
    name = class_name or effort_class(model.classes)
    response = model.responses.get(name, _UNKNOWN)
    rest = response.idle_mean
    rise = max(response.active_mean - rest, 0.0)
    spread = max(response.spread, rise / MAX_SEPARATION)
    if model.epoch is None:
        start_s, step_s = response.start_s, None
        end_s = max(response.end_s, start_s + model.hop_s)
    else:
        start_s, step_s = 0.0, response.end_s
        end_s = max(model.epoch.start_samples + model.epoch.samples, 0) / model.rate_hz
    return ReadingScale(
        name,
        rise / spread,
        rest,
        spread,
        start_s,
        end_s,
        model.hop_s,
        step_s,
        0.0 if response.free_mean is None else (response.free_mean - rest) / spread,
        {other: (mean - rest) / spread for other, mean in response.others.items()},
    )


class CueReader:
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
