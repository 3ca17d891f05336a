"""Sets a drill's prompts beside the model's scores: what each trial read, and what was pressed."""

import math
from dataclasses import dataclass, field

from brainswitch.calibration.drills import usual_response
from brainswitch.calibration.events import Prompt
from brainswitch.conversation.trigger import Trigger
from brainswitch.decode.model import log_odds
from brainswitch.events import Chime, Event, Fault, Press, Rehearse, Say, Score, stops_decisions
from brainswitch.pipeline import Pipeline
from brainswitch.text.language import Language, load_language, translatable

HIT, MISS = translatable("Got it."), translatable("Not that time.")
EARLIEST_S = 0.2
GRACE_S = 1.2
"""A press this long after a trial still answers it. Only then is the wearer told how it went."""

_SAME_CUE_S = 0.01


@dataclass
class Trial:
    onset_t: float
    tried: str | None
    """A class, or None for rest."""
    end_t: float = math.inf
    values: dict[str, list[float]] = field(default_factory=dict)
    """Each class's read-outs within its window."""
    pressed: str | None = None


@dataclass(frozen=True)
class Tally:
    hits: int
    targets: int
    false_presses: int


class Coach:
    """It presses a trigger of its own, since the device's is held while a drill runs."""

    def __init__(self, pipeline: Pipeline, clicks: bool, language: Language | None = None) -> None:
        """Without `clicks` nothing sounds during a trial, so the signal is fit to train on."""
        self._pipeline, self._model = pipeline, pipeline.model
        self._clicks = clicks
        self._hit, self._miss = map((language or load_language()).words, (HIT, MISS))
        self._class_of = {
            label.strip(): name for name in self._model.classes for label in name.split("+")
        }
        self._trigger = Trigger.for_model(self._model)
        if pipeline.trigger.sensitivity:
            self._trigger.set_sensitivity(pipeline.trigger.sensitivity)
        self._is_cued = self._model.epoch is not None
        self._trials: list[Trial] = []
        self._false_presses = 0
        self._untold: Trial | None = None
        self._tell_t = math.inf
        self._is_counting = False

    @property
    def tally(self) -> Tally:
        efforts = [each for each in self._whole_trials() if each.tried is not None]
        hits = sum(each.pressed == each.tried for each in efforts)
        return Tally(hits, len(efforts), self._false_presses)

    @property
    def idle_s(self) -> float:
        """The time, from the first trial to the last, in which a press would have been a stray."""
        trials = self._whole_trials()
        trying_s = sum(t.end_t - t.onset_t + GRACE_S for t in trials if t.tried is not None)
        return max(trials[-1].end_t - trials[0].onset_t - trying_s, 0.0) if trials else 0.0

    def readings(self, class_name: str, tried: str | None) -> list[float]:
        """One for each such trial that had signal for most of its window."""
        usual = usual_response(self._model, class_name)
        least = (
            1 if self._is_cued else max((usual.end_s - usual.start_s) / self._model.hop_s / 2, 1)
        )
        found = (t.values.get(class_name, []) for t in self._whole_trials() if t.tried == tried)
        return [sum(values) / len(values) for values in found if len(values) >= least]

    def follow(self, event: Event) -> list[Event]:
        t = self._pipeline.t
        if isinstance(event, Prompt):
            return self._prompted(t, event)
        if isinstance(event, Fault) and stops_decisions(event):
            self._trigger.interrupt(t)
        return self._scored(event) if isinstance(event, Score) else []

    def tick(self) -> list[Event]:
        """Call as samples arrive."""
        t = self._pipeline.t
        if t < self._tell_t or self._untold is None:
            return []
        trial, self._untold = self._untold, None
        return [Say(t, self._hit if trial.pressed == trial.tried else self._miss)]

    def _whole_trials(self) -> list[Trial]:
        return [each for each in self._trials if each.end_t < math.inf]

    def _prompted(self, t: float, prompt: Prompt) -> list[Event]:
        is_broken_off = prompt.kind in ("check", "paused")
        self._is_counting = not is_broken_off and (self._is_counting or prompt.kind == "trial")
        self._tell_t = t + GRACE_S if prompt.kind == "rest" else math.inf
        if self._trials and (last := self._trials[-1]).end_t == math.inf:
            if is_broken_off:
                self._trials.pop()
            else:
                last.end_t = t
                self._untold = self._untold if last.tried is None else last
        if is_broken_off:
            self._untold = None
            return [Rehearse(t, (self._hit, self._miss))]
        if prompt.kind == "trial" or (prompt.kind == "rest" and not self._is_cued):
            self._trials.append(Trial(t, self._class_of.get(prompt.label or "")))
            if self._is_cued:
                self._pipeline.cue(t)
        return []

    def end(self, is_complete: bool) -> None:
        """No prompt follows the last rest."""
        if is_complete and self._trials:
            self._trials[-1].end_t = min(self._trials[-1].end_t, self._pipeline.t)

    def _scored(self, score: Score) -> list[Event]:
        values = score.readouts or {name: log_odds(p) for name, p in score.scores.items()}
        for trial in self._trials[-3:]:
            for name, value in values.items():
                if self._belongs(score, trial, name):
                    trial.values.setdefault(name, []).append(value)
        events = self._trigger.step(score.t, list(score.scores.values()))
        if self._is_cued:  # as the pipeline does between cues
            for _ in range(self._model.trigger.release_hops):
                self._trigger.step(score.t, [0.0] * len(values))
        presses = [each for each in events if isinstance(each, Press) and self._is_counting]
        for press in presses:
            self._count(score, press.class_name)
        return [Chime(score.t, "click")] if presses and self._clicks else []

    def _belongs(self, score: Score, trial: Trial, class_name: str) -> bool:
        if score.cue is not None:
            return abs(score.cue - trial.onset_t) < _SAME_CUE_S
        usual = usual_response(self._model, class_name)
        end_s = max(usual.end_s, usual.start_s + self._model.hop_s)
        return trial.onset_t + usual.start_s < score.t <= min(trial.onset_t + end_s, trial.end_t)

    def _count(self, score: Score, pressed: str) -> None:
        for trial in self._trials[-3:]:
            is_within = (
                trial.onset_t + EARLIEST_S <= score.t <= trial.end_t + GRACE_S
                if score.cue is None
                else self._belongs(score, trial, pressed)
            )
            if is_within and trial.tried == pressed and trial.pressed is None:
                trial.pressed = pressed
                return
        self._false_presses += 1
