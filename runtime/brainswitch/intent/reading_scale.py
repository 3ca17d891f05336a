"""The scale on which one class's answer to a prompt is measured."""

from dataclasses import dataclass

from brainswitch.decode.model import Model, Response

MAX_SEPARATION = 5.0
"""A wearer who never erred in a few minutes of training will still err in a day."""

_UNKNOWN = Response(start_s=2.0, end_s=4.0, active_mean=0.0, idle_mean=0.0, spread=1.0)


@dataclass(frozen=True)
class ReadingScale:
    """A *reading* is 0 when idle and `separation` when trying, give or take 1."""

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

    @property
    def cued(self) -> bool:
        return self.trained_step_s is not None

    def reading(self, mean_log_odds: float) -> float:
        """Clipped, so that one artefact counts for little more than one good attempt."""
        return min(max((mean_log_odds - self.idle_mean) / self.spread, -4.0), self.separation + 1)


def scale_of(model: Model, class_name: str | None = None) -> ReadingScale:
    """By default for the class called yes, or else the first."""
    name = class_name or class_called(model, "yes") or model.classes[0]
    response = model.responses.get(name, _UNKNOWN)
    rise = max(response.active_mean - response.idle_mean, 0.0)
    spread = max(response.spread, rise / MAX_SEPARATION)
    if model.epoch is None:
        start_s, step_s = response.start_s, None
        end_s = max(response.end_s, start_s + model.hop_s)
    else:
        start_s, step_s = 0.0, response.end_s
        end_s = max(model.epoch.start_samples + model.epoch.samples, 0) / model.rate_hz
    return ReadingScale(
        name, rise / spread, response.idle_mean, spread, start_s, end_s, model.hop_s, step_s
    )


def class_called(model: Model, word: str) -> str | None:
    return next((name for name in model.classes if name.casefold() == word), None)
