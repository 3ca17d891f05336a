"""Ridge regression that weighs rest and today's rows, with a fitted penalty or a fixed one."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve
from scipy.special import softmax

from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.trials import Indices, Mask
from brainswitch_tools.learners.classifiers import Affine, ridge
from brainswitch_tools.learners.export import idle_contrast
from brainswitch_tools.learners.method import Examples, Learnt

PENALTIES = (0.5, 1.5, 5.0, 15.0, 50.0)
"""Times the features' mean variance."""
USUAL_PENALTY = 5.0
TODAY_PARTS, USUAL_TODAY_PART = (0.03, 0.2, 0.5), 0.2
"""Of all the weight."""
STRETCHES = 5
MOST_FEATURES = 1500  # about 24 electrodes; beyond, the search would take minutes
_ROWS_A_READING = 8


@dataclass(frozen=True)
class _Fit:
    weights: Floats
    """Features x targets."""
    held_out: Floats
    """Rows x targets, each predicted without its stretch of time."""


def tuned_ridge(examples: Examples) -> Learnt:
    """A blend of penalties, each as far as stretches of time that it did not learn bear it out.

    The weight of today's rows is blended likewise, by how well today's trials are then predicted.
    The output has unit noise when held out, so that different fits can share one threshold.
    """
    if examples.values.shape[1] > MOST_FEATURES:
        return ridge(USUAL_PENALTY)(examples)
    shares, today = _shares(examples), _today(examples)
    centre, values, wanted = _centred(examples, shares, today)
    weightings = [shares]
    if today.any():
        weightings = [_with_part(shares, today, part) for part in TODAY_PARTS]
    stretches = np.zeros(len(today), np.intp)
    for day in (today, ~today):
        stretches[day] = np.arange(day.sum()) * STRETCHES // max(day.sum(), 1)
    fits = [
        _blend(_each_penalty(values, wanted, each, stretches), examples, wanted, shares)
        for each in weightings
    ]
    fit = _blend(fits, examples, wanted, shares * today) if today.any() else fits[0]
    contrast = idle_contrast(wanted.shape[1], examples.has_idle)
    noise = fit.held_out @ contrast
    for target in np.unique(examples.targets):
        noise[examples.targets == target] -= noise[examples.targets == target].mean(axis=0)
    spread = np.sqrt(np.mean(shares @ noise**2))
    weights = fit.weights @ contrast / (spread + 1e-12)
    return Affine(weights, -centre @ weights)


def fixed_ridge(examples: Examples) -> Learnt:
    """With no search and no rescaling, so that a threshold found in the folds suits the last fit.

    The output is on the scale of the labels, 1 for the class and -1 for idle.
    """
    if examples.values.shape[1] > 2 * MOST_FEATURES:
        return ridge(USUAL_PENALTY)(examples)
    shares, today = _shares(examples), _today(examples)
    centre, values, wanted = _centred(examples, shares, today)
    root = np.sqrt(_with_part(shares, today, USUAL_TODAY_PART) if today.any() else shares)[:, None]
    rows = (root * values).astype(np.float32)
    gram = rows.T @ rows
    penalty = USUAL_PENALTY * (np.trace(gram) / len(gram) + 1e-12)
    (weights,) = _solve(gram, rows.T @ (root * wanted).astype(np.float32), np.array([penalty]))
    weights = weights @ idle_contrast(wanted.shape[1], examples.has_idle)
    return Affine(weights, -centre @ weights)


def _centred(examples: Examples, shares: Floats, today: Mask) -> tuple[Floats, Floats, Floats]:
    """The centre, the values about it without today's shift, and the outputs wanted of them."""
    centre = shares @ examples.values
    values, wanted = examples.values - centre, np.eye(examples.targets.max() + 1)[examples.targets]
    if today.any():
        values[today] -= _shift(values, examples.targets, today)
    return centre, values, wanted - shares @ wanted


def weighs_today(examples: Examples) -> bool:
    """Otherwise `tuned_ridge` takes today's rows like any others."""
    return examples.values.shape[1] <= MOST_FEATURES and bool(_today(examples).any())


def _today(examples: Examples) -> Mask:
    """No rows, unless today and the earlier days each hold every target."""
    today, kinds = examples.today, set(examples.targets)
    if today is None or any(set(examples.targets[day]) != kinds for day in (today, ~today)):
        return np.zeros(len(examples.targets), bool)
    return today


def _shift(values: Floats, targets: Indices, today: Mask) -> Floats:
    """How far today's rows lie from earlier ones of the same target."""
    kinds = [targets == each for each in np.unique(targets)]
    gaps = [
        values[kind & today].mean(axis=0) - values[kind & ~today].mean(axis=0) for kind in kinds
    ]
    return np.asarray(np.mean(gaps, axis=0))


def _with_part(shares: Floats, rows: Mask, part: float) -> Floats:
    scales: Floats = np.where(rows, part / shares[rows].sum(), (1 - part) / shares[~rows].sum())
    return shares * scales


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


def _each_penalty(values: Floats, wanted: Floats, shares: Floats, stretches: Indices) -> list[_Fit]:
    root = np.sqrt(shares)[:, None]
    rows, truth = ((root * each).astype(np.float32) for each in (values, wanted))  # twice as quick
    parts = [stretches == each for each in range(STRETCHES)]
    grams = [each.T @ each for each in (rows[part] for part in parts)]
    gram, moments = sum(grams[1:], grams[0]), rows.T @ truth
    penalties = np.array(PENALTIES) * (np.trace(gram) / len(gram) + 1e-12)
    held_out = np.zeros((len(PENALTIES), *wanted.shape))
    for part, own in zip(parts, grams, strict=True):
        weights = _solve(gram - own, moments - rows[part].T @ truth[part], penalties)
        held_out[:, part] = values[part] @ weights
    return [_Fit(*each) for each in zip(_solve(gram, moments, penalties), held_out, strict=True)]


def _solve(gram: NDArray[Any], moments: NDArray[Any], penalties: Floats) -> Floats:
    weights = []
    for penalty in penalties:
        penalised = gram.copy().T  # in the order that LAPACK can overwrite
        penalised[np.diag_indices(len(gram))] += penalty
        factor = cho_factor(penalised, lower=True, overwrite_a=True, check_finite=False)
        weights.append(cho_solve(factor, moments, check_finite=False))
    return np.array(weights, np.float64)


def _blend(fits: list[_Fit], examples: Examples, wanted: Floats, shares: Floats) -> _Fit:
    """Each by its likelihood on the rows that have a share: steadier than picking a winner."""
    root, starts = np.sqrt(shares)[:, None], _readings(examples)
    agreements = [_agreement(root * each.held_out, root * wanted, starts) for each in fits]
    trials = len(np.unique(examples.trials[shares > 0]))
    parts = softmax(-trials / 2 * np.log1p(-np.square(agreements)))
    parts /= [np.linalg.norm(root * each.held_out) + 1e-12 for each in fits]
    return _Fit(
        np.tensordot(parts, [each.weights for each in fits], 1),
        np.tensordot(parts, [each.held_out for each in fits], 1),
    )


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
