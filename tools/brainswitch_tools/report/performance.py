"""Charts of how the model did on held-out data. Each draws on an empty figure."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.metrics import roc_curve

from brainswitch.conversation.trigger import MAX_SENSITIVITY
from brainswitch_tools.training.presses import Presses
from brainswitch_tools.training.result import Training

MOST_NAMED = 8
"""Beyond this many classes, a chart leaves their names out."""
_PANEL_S, _MOST_PANELS = 125.0, 4


def trade_off(training: Training, figure: Figure) -> None:
    axes, figures = figure.subplots(), training.estimate
    tallies = [training.tally(each) for each in np.linspace(-MAX_SENSITIVITY, MAX_SENSITIVITY, 13)]
    rates, hits = [each.false_per_min for each in tallies], [100 * each.hit for each in tallies]
    axes.plot(rates, hits, "o", alpha=0.7, label="at other sensitivities")
    axes.plot(figures.false_per_min, 100 * figures.hit, "ko", ms=10, label="as trained")
    axes.axvline(figures.false_per_min_budget, color="0.4", ls="--", label="budget")
    axes.set(xlabel="False presses a minute", ylabel="Attempts caught (%)", ylim=(-3, 103))
    axes.legend(loc="lower right")


def timeline(training: Training, figure: Figure) -> None:
    dataset, presses = training.dataset, training.held_out.presses()
    panels = [
        (run, start_s)
        for run in dataset.runs
        if not run.pooled
        for start_s in np.arange(0, max(run.recording.seconds - 10, 1), _PANEL_S)
    ][:_MOST_PANELS]
    figure.set_size_inches(9, 0.4 + 1.6 * len(panels))
    for axes, (run, start_s) in zip(
        figure.subplots(len(panels), squeeze=False).flat, panels, strict=True
    ):
        _panel(training, axes, presses, run.start_s, start_s)
        axes.set_title(run.recording.name, loc="left", fontsize=9)
    figure.supxlabel("Seconds", fontsize=10)
    classes = dataset.setup.labels.classes
    if 1 < len(classes) <= MOST_NAMED:
        lines = figure.axes[0].lines[: len(classes)]
        figure.legend(lines, classes, loc="outside upper right", ncols=4, frameon=False)


def _panel(training: Training, axes: Axes, presses: Presses, zero_s: float, start_s: float) -> None:
    dataset, held_out = training.dataset, training.held_out
    rows = dataset.between(zero_s + start_s, zero_s + start_s + _PANEL_S)
    same_run = dataset.run[rows] == dataset.run[min(rows.start, len(dataset.t) - 1)]
    rows = slice(rows.start, rows.start + int(same_run.sum()))
    seconds = dataset.t[rows] - zero_s
    axes.plot(seconds, held_out.scores[rows], "." if dataset.cued else "-", lw=1, ms=4)
    thresholds = np.array([each.threshold for each in held_out.triggers])
    axes.plot(seconds, thresholds[held_out.fold_of_row[rows]], "k--", lw=0.8)
    for index in np.unique(dataset.trial[rows][dataset.target[rows] >= 0]):
        trial = dataset.trials[index]
        span = (trial.onset_s - zero_s, max(trial.end_s, trial.onset_s + 0.4) - zero_s)
        axes.axvspan(*span, color=f"C{trial.target % 10}", alpha=0.18, lw=0)
    for row, pressed in presses:
        if rows.start <= row < rows.stop:
            axes.plot(dataset.t[row] - zero_s, 1.08, "v", color=f"C{pressed % 10}")
    axes.set(xlim=(start_s, start_s + _PANEL_S), ylim=(0, 1.17), ylabel="Score", yticks=[0, 0.5, 1])


def roc_and_confusion(training: Training, figure: Figure) -> None:
    curves, grid = figure.subplots(1, 2)
    trials, labels = training.trials, training.dataset.setup.labels
    is_few = len(labels.classes) <= MOST_NAMED
    for index, name in enumerate(labels.classes):
        own = trials.targets == index
        if own.any() and not own.all():
            curves.plot(*roc_curve(own, trials.values[:, index])[:2], label=name, lw=1 + is_few)
    curves.plot([0, 1], [0, 1], "k:")
    curves.set(xlabel="Share of other trials accepted", ylabel="Share of attempts accepted")
    counts = trials.confusion(labels.idle is not None)
    grid.imshow(
        counts / counts.sum(axis=1, keepdims=True).clip(min=1),
        cmap="Blues",
        vmin=0,
        vmax=2 if is_few else 1,
    )
    grid.set(xlabel="Taken for", ylabel="Asked for")
    if is_few:
        curves.legend(loc="lower right")
        names = [labels.name(target) for target in labels.all_targets]
        grid.set_xticks(range(len(names)), names)
        grid.set_yticks(range(len(names)), names)
        for (row, column), count in np.ndenumerate(counts):
            grid.text(column, row, str(count), ha="center", va="center")
