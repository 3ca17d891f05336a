"""The warm-up and practice, made to measure for whatever classes a model has."""

from dataclasses import dataclass, replace
from functools import cache

from brainswitch.calibration.marks import TARGET, Recipe
from brainswitch.calibration.protocol import IDLE_LABEL, Part, Shipped, Task, load_preset
from brainswitch.decode.abilities import abilities
from brainswitch.decode.model import Model, Response
from brainswitch.errors import UserError
from brainswitch.text.labels import named_hz
from brainswitch.text.language import translatable

WARM_UP_S = 110.0  # and the introduction
PRACTICE_S = 90.0
MOST_LABELS = 6
UNLABELLED = "unlabelled"
"""What `train --idle` calls the gaps between trials."""

_UNMEASURED = Response(start_s=2.0, end_s=4.0, active_mean=0.0, idle_mean=0.0, spread=1.0)
_KNOWN_TASKS = ("screening-full", "humming-published")
_LIGHTS = (
    translatable("First light"),
    translatable("Second light"),
    translatable("Third light"),
    translatable("Fourth light"),
    translatable("Fifth light"),
)
_WARM_UP = translatable("This is the warm-up. Try when you are told to, as you did before.")
_PRACTICE = translatable(
    "This is practice. Try when you are told to, until you hear the click. Otherwise, rest."
)
_ANNOUNCING_S = 2.1
_LETTERS, _LETTER_S = 5, 9.0


@dataclass(frozen=True)
class Drill(Shipped):
    """Labelled as the model's own recordings were, so that they can be trained on together."""

    idle: str | None = None

    @property
    def recipe(self) -> Recipe:
        return replace(super().recipe, idle=self.idle)

    @property
    def asks_fatigue(self) -> bool:
        return False

    @property
    def may_end_early(self) -> bool:
        return False

    def stored_label(self, label: str | None) -> str | None:
        if label != self.idle_label:
            return label
        return None if self.idle in (None, UNLABELLED) else str(self.idle).split("+")[0]


def warm_up(model: Model) -> Drill:
    return _drill(model, translatable("Warm-up"), _WARM_UP, WARM_UP_S, more_rest_s=0.0)


def practice(model: Model) -> Drill:
    return _drill(model, translatable("Practice"), _PRACTICE, PRACTICE_S, more_rest_s=1.5)


def recipe_of(model: Model) -> Recipe:
    return Recipe(model.paradigm, ",".join(model.classes), model.idle)


def usual_response(model: Model, class_name: str) -> Response:
    return model.responses.get(class_name, _UNMEASURED)


def _drill(model: Model, title: str, opening: str, seconds: float, more_rest_s: float) -> Drill:
    labels = [label.strip() for name in model.classes for label in name.split("+")]
    if len(labels) > MOST_LABELS:
        raise UserError("This model has too many tasks to try in two minutes.")
    can, tasks = abilities(model), _tasks(labels)
    end_s = max(usual_response(model, name).end_s for name in model.classes)
    if can.needs_offers:
        part = _copying() if can.watches_flashes else _scanning(max(end_s, 1.0), seconds)
        return _OffersDrill(
            (part,), title=title, paradigm=model.paradigm, idle_s=0, break_s=0, idle=model.idle,
            wanted=model.classes[0],
        )  # fmt: skip
    if model.epoch is not None:
        trial_s = max((model.epoch.start_samples + model.epoch.samples) / model.rate_hz, 1.0)
        tasks += (Task(IDLE_LABEL, translatable("Nothing")),)
        part = Part(tasks, trial_s=trial_s, rest_s=(2.0, 2.5), announce=True, label_rests=False)
    else:
        trial_s = max(end_s, 4.0 if model.brain_signal else 2.0)
        rest_s = max(trial_s, 3.0) + more_rest_s
        part = Part(tasks, trial_s=trial_s, rest_s=(rest_s, rest_s + 1.2))
    round_s = len(tasks) * (trial_s + sum(part.rest_s) / 2 + part.announce * _ANNOUNCING_S)
    part = replace(part, introduction=opening, trials=max(round(seconds / round_s), 2))
    return Drill(
        (part,),
        title=title,
        paradigm=model.paradigm,
        classes=tuple("+".join(map(str.strip, name.split("+"))) for name in model.classes),
        idle_s=0,
        break_s=0,
        idle=model.idle,
    )


def _scanning(step_s: float, seconds: float) -> Part:
    scan = load_preset("scan").parts[0]
    pass_s = (len(scan.scan_items) + 1) * step_s + 4
    return replace(scan, trials=max(int(seconds / pass_s), 4), trial_s=step_s, rest_s=(2.5, 3))


def _copying() -> Part:
    """In each rest, the wearer hears whether the letter was read."""
    part = load_preset("p300").parts[0]
    return replace(part, trials=_LETTERS, trial_s=_LETTER_S, rest_s=(1.5, 1.5))


@dataclass(frozen=True)
class _OffersDrill(Drill):
    wanted: str = TARGET

    @property
    def recipe(self) -> Recipe:
        return replace(super().recipe, classes=self.wanted)

    def stored_label(self, label: str | None) -> str | None:
        return self.wanted.split("+")[0] if label == TARGET else super().stored_label(label)


def _tasks(labels: list[str]) -> tuple[Task, ...]:
    lights = dict(zip((each for each in labels if named_hz(each)), _LIGHTS, strict=False))
    known = (_known_tasks().get(label.casefold(), Task(label)) for label in labels)
    return tuple(
        Task(label, lights.get(label, task.say), then_say=task.then_say)
        for label, task in zip(labels, known, strict=True)
    )


@cache
def _known_tasks() -> dict[str, Task]:
    parts = (part for name in reversed(_KNOWN_TASKS) for part in load_preset(name).parts)
    return {task.label: task for part in parts for task in part.tasks}
