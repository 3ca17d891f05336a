"""Ridge regression whose penalty is fitted to the examples in hand."""

from itertools import pairwise

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import softmax

from brainswitch.stream import Floats
from brainswitch_tools.dataset.trials import Indices
from brainswitch_tools.learners.classifiers import Affine, ridge
from brainswitch_tools.learners.export import idle_contrast
from brainswitch_tools.learners.method import Examples, Learnt

PENALTIES = (0.5, 1.5, 5.0, 15.0, 50.0)
"""Times the features' mean variance."""
STRETCHES = 5
MOST_FEATURES = 1500  # about 24 electrodes; beyond, the search would take minutes
_ROWS_A_READING = 8


def tuned_ridge(examples: Examples) -> Learnt:
    """A blend of penalties, each as far as stretches of time that it did not learn bear it out.

    Blending is steadier than picking a winner from a few dozen trials. The output has unit spread
    on those stretches, so that fits with different penalties can share one threshold.
    """
    if examples.values.shape[1] > MOST_FEATURES:
        return ridge(5.0)(examples)
    shares = _shares(examples)
    wanted = np.eye(examples.targets.max() + 1)[examples.targets]
    centre, root = shares @ examples.values, np.sqrt(shares)[:, None]
    values, wanted = root * (examples.values - centre), root * (wanted - shares @ wanted)
    fits, held_out = _fit_each_penalty(values, wanted)
    contrast = idle_contrast(wanted.shape[1], examples.has_idle)
    trials = len(np.unique(examples.trials))
    agreements = [_agreement(each, wanted, _readings(examples)) for each in held_out]
    blend = softmax(-trials / 2 * np.log1p(-np.square(agreements)))
    blend /= np.linalg.norm(held_out, axis=(1, 2)) + 1e-12
    spread = np.linalg.norm(np.tensordot(blend, held_out, 1) @ contrast) / len(contrast.T) ** 0.5
    weights = np.tensordot(blend, fits, 1) @ contrast / (spread + 1e-12)
    return Affine(weights, -centre @ weights)


def _shares(examples: Examples) -> Floats:
    """Each row's weight, equal for each target. Prompted rest has at least half of idle's."""
    counts = np.bincount(examples.targets)
    shares = 1 / counts[examples.targets]
    free = examples.trials < 0
    if examples.has_idle and counts[0] / 2 < free.sum() < counts[0]:
        prompted = (examples.targets == 0) & ~free
        # A lone rest trial is no match for minutes of free time.
        share = min(0.5, 4 * prompted.sum() / counts[0])
        shares[prompted], shares[free] = share / prompted.sum(), (1 - share) / free.sum()
    return np.asarray(shares / shares.sum())


def _fit_each_penalty(values: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    """Penalties x features x targets, and penalties x rows x targets as predicted held out."""
    values, wanted = values.astype(np.float32), wanted.astype(np.float32)  # twice as quick
    stretches = list(
        zip(*(np.array_split(each, STRETCHES) for each in (values, wanted)), strict=True)
    )
    grams = [rows.T @ rows for rows, _ in stretches]
    gram, moments = sum(grams[1:], grams[0]), values.T @ wanted
    unit = np.trace(gram) / len(gram) + 1e-12

    def solve(gram: Floats, moments: Floats) -> Floats:
        fits = []
        for penalty in PENALTIES:
            penalised = gram.copy().T  # in the order that LAPACK can overwrite
            penalised[np.diag_indices(len(gram))] += penalty * unit
            factor = cho_factor(penalised, lower=True, overwrite_a=True, check_finite=False)
            fits.append(cho_solve(factor, moments, check_finite=False))
        return np.array(fits, np.float64)

    held_out = [
        rows @ solve(gram - own, moments - rows.T @ truth)
        for (rows, truth), own in zip(stretches, grams, strict=True)
    ]
    return solve(gram, moments), np.concatenate(held_out, axis=1)


def _readings(examples: Examples) -> Indices:
    """The first row of each trial, and of every few seconds of a longer stretch."""
    changes = (np.diff(examples.trials) != 0) | (np.diff(examples.targets) != 0)
    edges = np.r_[0, np.flatnonzero(changes) + 1, len(examples.trials)]
    return np.concatenate([np.arange(*span, _ROWS_A_READING) for span in pairwise(edges)])


def _agreement(predicted: Floats, wanted: Floats, starts: Indices) -> float:
    """Their correlation over whole readings, in which noise that soon passes counts for little."""
    root = np.sqrt(np.diff(starts, append=len(wanted)))[:, None]
    one, other = (np.add.reduceat(each, starts) / root for each in (predicted, wanted))
    correlation = np.sum(one * other) / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-12)
    return float(np.clip(correlation, 0, 0.99))
