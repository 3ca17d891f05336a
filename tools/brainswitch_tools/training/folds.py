"""Splits rows so that what is tested is never close in time to what was learnt from."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from brainswitch_tools.dataset.labels import OTHER
from brainswitch_tools.dataset.trials import Dataset, Indices, Mask

MAX_FOLDS = 4
ENOUGH_KEPT = 0.3  # of each class's rows, left to learn from in every fold
MIN_ROWS_KEPT = 2
GAP_S = 4.0  # longer than any method's window, so no sample is on both sides


@dataclass(frozen=True)
class Fold:
    train: Mask
    test: Mask


def make_folds(dataset: Dataset, rows: Mask, taught: Indices) -> list[Fold]:
    """Whole runs if that leaves enough of every class to learn from; otherwise stretches of time.

    Every one of the wearer's own `rows` is tested once. Empty if there is too little to split.
    """
    own = np.flatnonzero(rows & dataset.own)
    kinds = taught[:, None] == dataset.setup.labels.all_targets
    best: tuple[float, list[Fold]] = (0.0, [])
    for groups in _groupings(dataset, own, taught):
        folds = [_fold(dataset, rows, own[groups == group]) for group in np.unique(groups)]
        kept = np.array([kinds[fold.train & dataset.own].sum(axis=0) for fold in folds])
        share = (kept / kinds[own].sum(axis=0)).min() if kept.min() >= MIN_ROWS_KEPT else 0.0
        if share >= ENOUGH_KEPT:
            return folds
        if share > best[0]:
            best = (share, folds)
    return best[1]


def _groupings(dataset: Dataset, own: Indices, taught: Indices) -> Iterator[Indices]:
    runs, position = np.unique(dataset.run[own], return_inverse=True)
    yield position * min(MAX_FOLDS, len(runs)) // len(runs)
    labelled = own[taught[own] != OTHER]
    yield np.searchsorted(_cuts(dataset, labelled), own, "right")
    # Classes recorded in blocks: a stretch of each class goes into each fold.
    groups = np.full(len(dataset.t), -1)
    for target in np.unique(taught[labelled]):
        members = labelled[taught[labelled] == target]
        groups[members] = np.searchsorted(_cuts(dataset, members), members, "right")
    following = np.searchsorted(labelled, own).clip(max=len(labelled) - 1)
    yield groups[labelled[following]]
    # A class that only one run has: a stretch of each run goes into each fold.
    by_run = [own[position == index] for index in range(len(runs))]
    yield np.concatenate([np.searchsorted(_cuts(dataset, each), each, "right") for each in by_run])


def _cuts(dataset: Dataset, rows: Indices) -> list[int]:
    """The first row of each stretch after the first: a trial's start, unless it is a long one."""
    cuts = []
    for row in rows[np.arange(1, MAX_FOLDS) * len(rows) // MAX_FOLDS]:
        same = dataset.trial == dataset.trial[row]
        keep_whole = dataset.trial[row] >= 0 and same[rows].mean() <= 1 / 2
        cuts.append(int(same.argmax() if keep_whole else row))
    return sorted(cuts)


def _fold(dataset: Dataset, rows: Mask, tested: Indices) -> Fold:
    test = np.zeros_like(rows)
    test[tested] = True
    times = dataset.t[tested]
    clear = np.searchsorted(times, dataset.t - GAP_S) == np.searchsorted(times, dataset.t + GAP_S)
    return Fold(rows & clear, test)
