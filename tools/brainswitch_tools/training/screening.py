"""Trains every way in that a screening recording tried, and ranks them for this wearer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from brainswitch.calibration.marks import OTHER, TARGET
from brainswitch.errors import UserError
from brainswitch.text.labels import named_hz
from brainswitch_tools.dataset.labels import choose_labels
from brainswitch_tools.recordings import Recording
from brainswitch_tools.training.estimate import FlashEstimate
from brainswitch_tools.training.request import Request, labels_in
from brainswitch_tools.training.result import Training
from brainswitch_tools.training.summary import expected
from brainswitch_tools.training.trainer import Progress, train

_PARADIGM_OF_LABEL = {"closed": "alpha", "clench": "muscle", "blink": "muscle", TARGET: "p300"}
_VERDICTS = ("usable", "marginal", "unusable")


@dataclass(frozen=True)
class Screening:
    ranked: list[Training]
    """Quickest to write with first. Its warnings speak for the whole screening."""

    def as_json(self) -> list[dict[str, Any]]:
        return [
            {
                "paradigm": each.model.paradigm,
                "classes": each.model.classes,
                "brain_signal": each.model.brain_signal,
                "verdict": each.model.verdict,
                "estimate": each.model.estimate,
                "expect": expected(each.model),
            }
            for each in self.ranked
        ]

    def as_text(self) -> str:
        lines = [f"{'Way in':<32} {'Verdict':<13} Hits  False/min  ROC area  Characters/min"]
        for each in self.ranked:
            model, figures = each.model, each.estimate
            presses = f"{figures.hit:4.0%} {figures.false_per_min:10.1f}"
            lines.append(
                f"{model.paradigm + ': ' + ', '.join(model.classes):<32} "
                f"{figures.verdict_in_words:<13} "
                f"{'' if isinstance(figures, FlashEstimate) else presses:15} "
                f"{figures.auc:9.2f} {_characters_per_min(each):15.1f}"
                + ("" if model.brain_signal else "  not a brain signal")
            )
        return "\n".join(lines)


def screen(
    request: Request, own: Sequence[Recording], pooled: Sequence[Recording], progress: Progress
) -> Screening:
    if request.method:
        raise UserError("A screening picks each method itself. Leave --method out.")
    ways = _ways(_classes(request, labels_in(own)))
    trained, failures = [], []
    for done, (paradigm, classes) in enumerate(ways):
        way = replace(request, paradigm=paradigm, classes=classes, ways_tried=len(ways))
        way = replace(way, idle=OTHER) if classes == TARGET else way
        try:
            told = partial(_within, progress, done, len(ways))
            trained.append(train(way, _that_tried(classes, own), pooled, told))
        except UserError as error:
            failures.append(f"{classes} could not be tried: {error}")
    if not trained:
        raise UserError(failures[0])
    best, *others = sorted(trained, key=_rank)
    luck = (
        f"This is the best of {len(ways)} short tries, so luck flatters its figures. "
        f"Calibrate {best.model.paradigm} in full before relying on it."
    )
    return Screening([replace(best, warnings=[*best.warnings, *failures, luck]), *others])


def _within(progress: Progress, way: int, ways: int, done: int, total: int) -> None:
    progress(100 * way + 100 * done // total, 100 * ways)


def _that_tried(classes: str, recordings: Sequence[Recording]) -> Sequence[Recording]:
    """A sitting may have left out the flashes, or have ended after them."""
    labels = set(classes.replace("+", ",").split(","))
    return [each for each in recordings if labels & labels_in([each])] or recordings


def _classes(request: Request, present: set[str]) -> list[str]:
    """The flashes come first, and may have been skipped, or be all that there was time for."""
    flashes = [TARGET] if {TARGET, OTHER} <= present else []
    efforts, idle = present - {TARGET, OTHER}, request.idle or "rest"
    if request.classes is None:
        names = sorted(efforts - {idle})
    else:
        names = [name.strip() for name in request.classes.split(",")]
        flashes, names = (flashes if TARGET in names else []), [x for x in names if x != TARGET]
    try:
        typed = request.classes and ",".join(names)
        return [*flashes, *choose_labels(efforts, typed, idle).classes]
    except UserError:
        if not flashes:
            raise
        return [*flashes, *names]  # each that lacks its labels is then told of


def _ways(classes: Sequence[str]) -> list[tuple[str, str]]:
    lights = [name for name in classes if named_hz(name) is not None]
    ways = [
        (_PARADIGM_OF_LABEL.get(name, "imagery"), name) for name in classes if name not in lights
    ]
    return ways + [("ssvep", ",".join(lights))] * bool(lights)


def _characters_per_min(training: Training) -> float:
    pace = expected(training.model)
    return pace["characters_per_min"] if pace else 0.0


def _rank(training: Training) -> tuple[float, int, float]:
    """The ROC area orders those too weak to write with, and those too strong to differ."""
    verdict = _VERDICTS.index(training.model.verdict)
    return -_characters_per_min(training), verdict, -training.estimate.auc
