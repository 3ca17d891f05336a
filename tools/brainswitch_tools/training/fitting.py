"""Fits one method on some rows, and runs it on others with the device's own stages."""

from dataclasses import dataclass, replace

import numpy as np

from brainswitch.decode.stages import Chain, Stage
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.labels import IDLE, OTHER, UNLABELLED
from brainswitch_tools.dataset.trials import Dataset, Indices, Mask
from brainswitch_tools.learners.classifiers import side_by_side
from brainswitch_tools.learners.method import Examples, Learnt, Method
from brainswitch_tools.learners.tuned_ridge import tuned_ridge, weighs_today
from brainswitch_tools.training.folds import Fold
from brainswitch_tools.training.frames import Frames

STRIDE_HOPS = 4  # neighbouring windows overlap almost wholly
MAX_EXAMPLES = 4000
_BATCH_ROWS = 256


@dataclass(frozen=True)
class Fit:
    features: tuple[Stage, ...]
    learnt: Learnt
    weighs_today: bool

    def features_of(self, frames: Floats) -> Floats:
        return Chain(self.features).apply(frames)


class Fitter:
    def __init__(self, dataset: Dataset, method: Method, frames: Frames) -> None:
        self.dataset = dataset
        self.method = method
        self.frames = frames
        self.taught = np.where(frames.present, _taught(dataset, method.lag_s), OTHER)
        """What each row is an example of; OTHER if it is in between, or has no frame."""
        self.learnable: Mask = self.taught != OTHER
        lessons = _taught(dataset, method.frame_lag_s or method.lag_s)
        self.lessons = np.where(frames.present, lessons, OTHER)
        """Likewise for the unsmoothed frames, which hold a trial sooner."""
        self._classes = len(dataset.setup.labels.classes)
        self._width = self._classes * (2 if method.first else 1)
        self._fits: dict[bytes, Fit] = {}
        self._evidence: dict[bytes, Floats] = {}

    def fit(self, rows: Mask) -> Fit:
        key = np.packbits(rows).tobytes()
        if key not in self._fits:
            chosen = self.examples(rows)
            has_idle = self.dataset.setup.labels.idle is not None
            rest = (self.lessons[chosen] + has_idle, self.dataset.trial[chosen], has_idle)
            frames = self.frames.values[chosen]
            features = self.method.fit_features(Examples(frames, *rest))
            values = Chain(features).apply(frames)
            examples = Examples(values, *rest, self.dataset.today[chosen])
            self._fits[key] = Fit(features, *self._learn(examples, self.learnable[chosen]))
        return self._fits[key]

    def _learn(self, examples: Examples, settled: Mask) -> tuple[Learnt, bool]:
        """The classifier, and whether it weighs today's rows."""
        method, first = self.method, self.method.first
        if first is None:
            is_weighed = method.learner is tuned_ridge and weighs_today(examples)
            return method.learner(examples), is_weighed
        width = examples.values.shape[1] * first.bands // self.frames.values.shape[1]
        short, long = (replace(examples, values=v) for v in np.hsplit(examples.values, [width]))
        # Brief trials and gaps may never fill the long window.
        if set(long.targets[settled]) == set(long.targets):
            long = long.only(settled)
        is_weighed = first.method.learner is tuned_ridge and weighs_today(short)
        return side_by_side([first.method.learner(short), method.learner(long)]), is_weighed

    def examples(self, rows: Mask) -> Indices:
        """Evenly thinned rows of each target, so that the cost of a fit has a ceiling."""
        targets = self.dataset.setup.labels.all_targets
        chosen = []
        for target in targets:
            members = np.flatnonzero(rows & (self.lessons == target))
            wanted = 1 if self.dataset.cued else min(STRIDE_HOPS, 1 + len(members) // 50)
            chosen.append(members[:: max(wanted, len(members) * len(targets) // MAX_EXAMPLES)])
        return np.sort(np.concatenate(chosen))

    def evidence(self, folds: list[Fold]) -> Floats:
        """The classifier's outputs, smoothed into one for each class."""
        outputs = self._outputs(folds)
        evidence = np.full((len(outputs), self._classes), np.nan)
        for fold in folds:
            for stretch in self.dataset.stretches(fold.test):
                smoothed = run_in_order(self.method.smoothing, outputs[stretch], self._classes)
                evidence[stretch] = smoothed
        return evidence

    def readouts(self, folds: list[Fold]) -> Floats:
        """Log odds, rows x classes, each from a fit that never saw it; otherwise NaN."""
        return self._outputs(folds)[:, : self._classes]

    def _outputs(self, folds: list[Fold]) -> Floats:
        evidence = np.full((len(self.taught), self._width), np.nan)
        for fold in folds:
            key = np.packbits([fold.train, fold.test]).tobytes()
            if key not in self._evidence:
                fit = self.fit(fold.train)
                stretches = self.dataset.stretches(fold.test)
                self._evidence[key] = np.vstack([self._run(fit, each) for each in stretches])
            evidence[fold.test] = self._evidence[key]
        return evidence

    def _run(self, fit: Fit, stretch: Indices) -> Floats:
        present = self.frames.present[stretch]
        evidence = np.full((len(stretch), self._width), np.nan)
        positions = np.flatnonzero(present)
        for start in range(0, len(positions), _BATCH_ROWS):
            batch = positions[start : start + _BATCH_ROWS]
            features = fit.features_of(self.frames.values[stretch[batch]])
            evidence[batch] = fit.learnt.log_odds(features)
        return evidence


def run_in_order(stages: tuple[Stage, ...], evidence: Floats, classes: int) -> Floats:
    """One stretch through stages that have memory. A row of NaN is a break in the signal."""
    chain, result = Chain(stages), evidence[:, :classes].copy()
    for row, withheld in enumerate(np.isnan(evidence[:, 0]).tolist() if stages else []):
        if withheld:
            chain.restart()
        else:
            result[row] = chain.apply(evidence[row])
    return result


def _taught(dataset: Dataset, lag_s: float) -> Indices:
    """Unlabelled time counts as idle, once the window has left the last trial behind."""
    if dataset.cued:
        return dataset.target
    taught = np.where(np.isin(dataset.target, (IDLE, UNLABELLED)), IDLE, OTHER)
    busy = [trial for trial in dataset.trials if trial.target != IDLE]
    for trial in busy:
        taught[dataset.between(trial.onset_s, trial.end_s + lag_s)] = OTHER
    for trial in busy:
        settled_s = trial.onset_s + settling_s(trial.end_s - trial.onset_s, lag_s)
        taught[dataset.between(settled_s, trial.end_s)] = trial.target
    return taught


def settling_s(trial_s: float, lag_s: float) -> float:
    """How much of a trial's start to pass over; less for a short one, so that some is left."""
    return min(lag_s, 2 / 3 * trial_s)
