"""Splits rows so that what is tested is never close in time to what was learnt from."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from brainswitch_tools.training.dataset import Dataset, Indices, Mask

MAX_FOLDS = 4
GAP_S = 4.0  # longer than any method's window, so no sample is on both sides


@dataclass(frozen=True)
class Fold:
    train: Mask
    test: Mask


def make_folds(dataset: Dataset, rows: Mask, learnable: Mask) -> list[Fold]:
    """Whole runs if that leaves every class to learn from; otherwise stretches of time.

    Every one of the wearer's own `rows` is tested once. Empty if there is too little to split.
    """
    own = np.flatnonzero(rows & dataset.own)
    wanted = dataset.setup.labels.all_targets
    for groups in _groupings(dataset, own, learnable):
        folds = [_fold(dataset, rows, own[groups == group]) for group in np.unique(groups)]
        if len(folds) > 1 and all(
            np.isin(wanted, dataset.target[fold.train & learnable]).all() for fold in folds
        ):
            return folds
    return []


def _groupings(dataset: Dataset, own: Indices, learnable: Mask) -> Iterator[Indices]:
    runs, position = np.unique(dataset.run[own], return_inverse=True)
    yield position * min(MAX_FOLDS, len(runs)) // len(runs)
    labelled = own[learnable[own]]
    yield np.searchsorted(_cuts(dataset, labelled, whole_trials=True), own, "right")
    # Classes recorded in blocks: a stretch of each class goes into each fold.
    groups = np.full(len(dataset.t), -1)
    for target in np.unique(dataset.target[labelled]):
        members = labelled[dataset.target[labelled] == target]
        whole_trials = len(np.unique(dataset.trial[members])) >= MAX_FOLDS
        groups[members] = np.searchsorted(_cuts(dataset, members, whole_trials), members, "right")
    following = np.searchsorted(labelled, own).clip(max=len(labelled) - 1)
    yield groups[labelled[following]]


def _cuts(dataset: Dataset, rows: Indices, whole_trials: bool) -> Indices:
    """The first row of each stretch after the first."""
    cuts = rows[np.arange(1, MAX_FOLDS) * len(rows) // MAX_FOLDS]
    if whole_trials:
        return np.array([np.argmax(dataset.trial == trial) for trial in dataset.trial[cuts]])
    return cuts


def _fold(dataset: Dataset, rows: Mask, tested: Indices) -> Fold:
    test = np.zeros_like(rows)
    test[tested] = True
    times = dataset.t[tested]
    clear = np.searchsorted(times, dataset.t - GAP_S) == np.searchsorted(times, dataset.t + GAP_S)
    return Fold(rows & clear, test)
