"""What a flash does to the EEG, and how well the scores tell a wanted one."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from brainswitch_tools.dataset.labels import IDLE
from brainswitch_tools.training.finding import Findings
from brainswitch_tools.training.result import Training

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KINDS = ((IDLE, "other flashes", "0.4"), (0, "wanted flashes", "C0"))
_MOST_ELECTRODES = 4


def flash_findings(training: Training) -> Findings:
    return Findings(
        charts={
            "The mean wave after a flash, where the two kinds differ most. They should part "
            "between 0.2 and 0.5 s. A large wave at the forehead suggests blinks.": partial(
                _draw_waves, training
            ),
            "The held-out score of each flash. The less the two kinds overlap, the fewer flashes "
            "a choice takes.": partial(_draw_scores, training),
        }
    )


def _draw_waves(training: Training, figure: "Figure") -> None:
    model, fitter = training.model, training.choice.best.fitter
    assert model.epoch is not None
    seconds = (model.epoch.start_samples + np.arange(model.epoch.samples)) / model.rate_hz
    waves = [
        fitter.frames.values[training.dataset.own & (fitter.taught == target), 0].mean(axis=0)
        for target, _, _ in _KINDS
    ]
    rows = np.argsort(-np.std(waves[1] - waves[0], axis=1))[:_MOST_ELECTRODES]
    grid = figure.subplots(1, len(rows), squeeze=False, sharey=True)[0]
    for axes, row in zip(grid, rows, strict=True):
        for wave, (_, name, colour) in zip(waves, _KINDS, strict=True):
            axes.plot(seconds, wave[row], color=colour, label=name)
        axes.set(title=model.channels[row], xlabel="Seconds")
    grid[0].set(ylabel="Microvolts")
    figure.legend(handles=grid[0].lines, loc="outside upper right", ncols=2, frameon=False)


def _draw_scores(training: Training, figure: "Figure") -> None:
    axes, trials = figure.subplots(), training.trials
    log_odds = training.held_out.readouts[trials.first_rows, 0]
    edges = np.histogram_bin_edges(log_odds, 30).tolist()
    for target, name, colour in _KINDS:
        own = log_odds[trials.targets == target]
        axes.hist(own, edges, density=True, color=colour, alpha=0.6, label=name)
    axes.set(xlabel="Log odds that the flash was wanted", yticks=[])
    axes.legend()
