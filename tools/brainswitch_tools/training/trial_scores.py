"""One value per trial, the unit in which skill is told from chance."""

from dataclasses import astuple, dataclass

import numpy as np
from scipy.stats import rankdata

from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.labels import OTHER
from brainswitch_tools.dataset.trials import Dataset, Indices, Mask
from brainswitch_tools.training.fitting import settling_s


@dataclass(frozen=True)
class TrialScores:
    """The wearer's class and idle trials that had clean signal, in order of time."""

    values: Floats
    """Trials x columns."""
    targets: Indices
    first_rows: Indices
    last_rows: Indices

    def only(self, chosen: Mask) -> "TrialScores":
        return TrialScores(*(column[chosen] for column in astuple(self)))

    def auc(self) -> float:
        """The mean over classes of the area under the ROC curve, each against all other trials."""
        classes = [index for index in range(self.values.shape[1]) if index in self.targets]
        return float(np.mean([area(self.values[:, k], self.targets == k) for k in classes]))

    def confusion(self, has_idle: bool) -> Indices:
        """True target x likeliest target, idle first if there is one. Values must be scores."""
        idle = [1 - self.values.sum(axis=1, keepdims=True)] if has_idle else []
        likelihoods = np.hstack([*idle, self.values])
        counts = np.zeros((likelihoods.shape[1],) * 2, np.intp)
        np.add.at(counts, (self.targets + has_idle, likelihoods.argmax(axis=1)), 1)
        return counts


def trial_scores(dataset: Dataset, values: Floats, lag_s: float) -> TrialScores:
    """The mean of `values`, rows x columns, over the settled part of each trial."""
    means, targets, ends = [], [], []
    for index, trial in enumerate(dataset.trials):
        if trial.target == OTHER or dataset.runs[trial.run].pooled:
            continue
        start_s = trial.onset_s + settling_s(trial.end_s - trial.onset_s, lag_s)
        span = slice(index, index + 1) if dataset.cued else dataset.between(start_s, trial.end_s)
        scored = values[span][~np.isnan(values[span, 0])]
        if len(scored):
            means.append(scored.mean(axis=0))
            targets.append(trial.target)
            ends.append((span.start, span.stop - 1))
    shape = (len(means), values.shape[1])
    first_rows, last_rows = np.array(ends, np.intp).reshape(-1, 2).T
    return TrialScores(np.reshape(means, shape), np.array(targets), first_rows, last_rows)


def area(values: Floats, positive: Mask) -> float:
    count = int(positive.sum())
    if count in (0, len(positive)):
        return 0.5
    return float((rankdata(values)[positive].mean() - (count + 1) / 2) / (len(values) - count))
