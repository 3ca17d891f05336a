"""Trains every way in that a screening recording tried, and ranks them for this wearer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from brainswitch.errors import UserError
from brainswitch.text.labels import named_hz
from brainswitch_tools.dataset.labels import choose_labels
from brainswitch_tools.recordings import Recording
from brainswitch_tools.training.request import Request, labels_in
from brainswitch_tools.training.result import Training
from brainswitch_tools.training.summary import expected
from brainswitch_tools.training.trainer import Progress, train

_PARADIGM_OF_LABEL = {"closed": "alpha", "clench": "muscle", "blink": "muscle"}
_VERDICTS = ("usable", "marginal", "unusable")


@dataclass(frozen=True)
class Screening:
    ranked: list[Training]
    """Best first. Its warnings speak for the whole screening."""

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
        lines = [f"{'Way in':<32} {'Verdict':<13} Hits  False/min  ROC area"]
        for each in self.ranked:
            model, figures = each.model, each.estimate
            lines.append(
                f"{model.paradigm + ': ' + ', '.join(model.classes):<32} "
                f"{figures.verdict_in_words:<13} "
                f"{figures.hit:4.0%} {figures.false_per_min:10.1f} {figures.auc:9.2f}"
                + ("" if model.brain_signal else "  not a brain signal")
            )
        return "\n".join(lines)


def screen(
    request: Request, own: Sequence[Recording], pooled: Sequence[Recording], progress: Progress
) -> Screening:
    if request.method:
        raise UserError("A screening picks each method itself. Leave --method out.")
    ways = _ways(choose_labels(labels_in(own), request.classes, request.idle or "rest").classes)
    trained, failures = [], []
    for done, (paradigm, classes) in enumerate(ways):
        way = replace(request, paradigm=paradigm, classes=classes, ways_tried=len(ways))
        try:
            trained.append(train(way, own, pooled, partial(_within, progress, done, len(ways))))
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


def _ways(classes: Sequence[str]) -> list[tuple[str, str]]:
    lights = [name for name in classes if named_hz(name) is not None]
    ways = [
        (_PARADIGM_OF_LABEL.get(name, "imagery"), name) for name in classes if name not in lights
    ]
    return ways + [("ssvep", ",".join(lights))] * bool(lights)


def _rank(training: Training) -> tuple[int, float, float]:
    """Within a verdict, one false press a minute weighs as much as a tenth of the attempts."""
    figures = training.estimate
    merit = figures.hit - figures.false_per_min / 10
    return _VERDICTS.index(training.model.verdict), -merit, figures.delay_s or 0.0
