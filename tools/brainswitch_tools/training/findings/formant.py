"""How closely held-out velocity followed the wanted one, and where it led."""

from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING

import numpy as np

from brainswitch.conversation.voicing.vowels import CENTRE, CORNERS, VOWELS_HZ, moved, to_hz
from brainswitch.decode.stages.formants import Velocity
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.labels import IDLE
from brainswitch_tools.dataset.trials import Dataset, Indices
from brainswitch_tools.training.finding import Findings
from brainswitch_tools.training.result import Training

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PUBLISHED_R = {"F1": 0.35, "F2": 0.62, "both": 0.51}


def vowel_findings(training: Training) -> Findings:
    dataset, fitter = training.dataset, training.choice.best.fitter
    pulls = fitter.method.smoothing[0].parameters["pulls"]
    reader, lag_s = Velocity(pulls), fitter.method.lag_s
    reader.step(fitter.evidence(training.held_out.folds))
    decoded = reader.bark_per_s
    wanted = np.vstack([np.zeros(2), pulls])[dataset.target.clip(min=IDLE) + 1]
    cued = (dataset.target >= IDLE) & ~np.isnan(decoded[:, 0])
    settled = cued & (dataset.since_onset_s > lag_s)
    r = {
        name: correlation(decoded[settled][:, columns], wanted[settled][:, columns])
        for name, columns in zip(PUBLISHED_R, ([0], [1], [0, 1]), strict=True)
    }
    r_from_cue = correlation(decoded[cued], wanted[cued])
    r_in_runs = correlation(
        *(_about_each_runs_mean(each[settled], dataset.run[settled]) for each in (decoded, wanted))
    )
    return Findings(
        values={
            **{f"r_{name.lower()}": r[name] for name in r},
            "r_both_from_cue": r_from_cue,
            "r_both_within_runs": r_in_runs,
        },
        rows=[(f"r, {name}", f"{r[name]:.2f}; the paper has {PUBLISHED_R[name]}") for name in r],
        sentences=[
            "r compares decoded with wanted velocity on held-out data, rest included, from "
            f"{lag_s:g} s after each cue. Counting the time taken to react as well, r for both is "
            f"{r_from_cue:.2f}. With no credit for telling the runs apart, it is {r_in_runs:.2f}."
        ],
        charts={
            "Held-out paths from the centre: thin for each trial, thick for their mean": partial(
                _draw_paths, dataset=dataset, decoded=decoded
            )
        },
    )


def correlation(decoded: Floats, wanted: Floats) -> float:
    """Pearson's r over all the columns, each about its own mean; 0 if nothing varies."""
    if not len(decoded):
        return 0.0
    first, second = decoded - decoded.mean(axis=0), wanted - wanted.mean(axis=0)
    return float(np.sum(first * second) / (np.linalg.norm(first) * np.linalg.norm(second) or 1.0))


def _about_each_runs_mean(values: Floats, runs: Indices) -> Floats:
    centred = values.copy()
    for run in np.unique(runs):
        centred[runs == run] -= values[runs == run].mean(axis=0)
    return centred


def trial_paths(dataset: Dataset, decoded: Floats, target: int) -> list[Floats]:
    """For each of a class's trials, points x formants in Hz. A withheld hop does not move."""
    step = partial(moved, seconds=dataset.setup.hop_s)
    paths = []
    for trial in dataset.trials:
        velocities = decoded[dataset.between(trial.onset_s, trial.end_s)]
        if trial.target == target and not np.isnan(velocities).all():
            paths.append(
                to_hz(np.array([*accumulate(np.nan_to_num(velocities), step, initial=CENTRE)]))
            )
    return paths


def _draw_paths(figure: "Figure", dataset: Dataset, decoded: Floats) -> None:
    axes = figure.add_subplot()
    edge = np.linspace(CORNERS, np.roll(CORNERS, -1, axis=0), 20, axis=1).reshape(-1, 2)
    axes.plot(*to_hz(edge).T[::-1], color="grey", linestyle=":")
    for vowel, (f1_hz, f2_hz) in VOWELS_HZ.items():
        axes.annotate(f"/{vowel}/", (f2_hz, f1_hz), xytext=(6, 2), textcoords="offset points")
    for target, name in enumerate(dataset.setup.labels.classes):
        paths = trial_paths(dataset, decoded, target)
        for path in paths:
            axes.plot(*path.T[::-1], color=f"C{target}", alpha=0.25, linewidth=0.8)
        if paths:
            shortest = min(map(len, paths))
            mean = np.mean([path[:shortest] for path in paths], axis=0)
            axes.plot(*mean.T[::-1], color=f"C{target}", linewidth=3, label=name)
    axes.set(xlabel="F2 (Hz)", ylabel="F1 (Hz)", xlim=(2450, 700), ylim=(790, 210))
    axes.legend(loc="lower left")
