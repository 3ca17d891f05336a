"""Could these held-out scores have come about by luck?"""

import numpy as np
from scipy.stats import norm, rankdata

from brainswitch_tools.dataset.trials import Indices, Mask
from brainswitch_tools.training.held_out import HeldOut
from brainswitch_tools.training.trial_scores import TrialScores

SIGNIFICANCE = 0.05
_SHUFFLES = 2000
_BLOCKED_Z = -3.0
_TRIALS_IN_A_BLOCK = 3


def chance_p_value(held_out: HeldOut, trials: TrialScores) -> float:
    """Shuffles the labels of whole trials within each run and fold, and compares rank sums.

    Where classes came in blocks, a block is shuffled as one, since its trials share their drift.
    """
    blocked = in_blocks(trials.targets, held_out.dataset.run[trials.first_rows])
    trials = trials.only(~in_split_block(held_out, trials))
    values, targets = trials.values, trials.targets
    if not len(targets):
        return 1.0
    runs, folds = held_out.dataset.run[trials.first_rows], held_out.fold_of_row[trials.first_rows]
    strata = runs * (folds.max() + 1) + folds
    if blocked:
        starts = _block_starts(targets, strata)
        values = np.add.reduceat(values, starts) / np.diff(starts, append=len(targets))[:, None]
        targets, strata = targets[starts], folds[starts]
    chance = np.random.default_rng(0)
    observed, shuffled = 0.0, np.zeros(_SHUFFLES)
    for stratum in np.unique(strata):
        members = strata == stratum
        count = int(members.sum())
        ranks = rankdata(values[members], axis=0) / (count + 1) - 0.5
        ranks = np.pad(ranks, ((0, 0), (0, 1)))  # idle's target, -1, picks this column of zeros
        observed += ranks[np.arange(count), targets[members]].sum()
        orders = chance.permuted(np.tile(targets[members], (_SHUFFLES, 1)), axis=1)
        shuffled += ranks[np.arange(count), orders].sum(axis=1)
    if shuffled.std() < 1e-9:
        return 1.0
    # Folds learn from each other's labels, so their luck is shared: that can double the variance.
    return float(norm.sf((observed - shuffled.mean()) / (np.sqrt(2) * shuffled.std())))


def in_split_block(held_out: HeldOut, trials: TrialScores) -> Mask:
    """The trials of blocks that were partly learnt from and partly tested on.

    Recognising the moment is enough to get those right, so they prove nothing.
    """
    runs, folds = held_out.dataset.run[trials.first_rows], held_out.fold_of_row
    if not in_blocks(trials.targets, runs):
        return np.zeros(len(runs), bool)
    starts = _block_starts(trials.targets, runs)
    lowest = np.minimum.reduceat(folds[trials.first_rows], starts)
    highest = np.maximum.reduceat(folds[trials.last_rows], starts)
    return np.repeat(lowest != highest, np.diff(starts, append=len(runs)))


def in_blocks(targets: Indices, runs: Indices) -> bool:
    """Whether the label changes from trial to trial far less often than in a random order."""

    def changes(order: Indices) -> Indices:
        return np.asarray(((np.diff(order) != 0) & (np.diff(runs) == 0)).sum(axis=-1))

    observed = changes(targets)
    if observed < len(np.unique(targets)):
        return True
    # Short runs can each hold every class in one block, without that being rare enough below.
    blocks = len(_block_starts(targets, runs))
    if blocks == len(set(zip(runs, targets, strict=True))) <= len(targets) / _TRIALS_IN_A_BLOCK:
        return True
    shuffled = changes(np.random.default_rng(0).permuted(np.tile(targets, (200, 1)), axis=1))
    return bool(observed < shuffled.mean() + _BLOCKED_Z * shuffled.std())


def _block_starts(targets: Indices, strata: Indices) -> Indices:
    return np.flatnonzero(np.r_[True, (np.diff(targets) != 0) | (np.diff(strata) != 0)])
