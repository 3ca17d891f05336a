"""Combines groups of features for a yes-or-no decision, each as far as the data supports it."""

import numpy as np
from sklearn.covariance import shrunk_covariance

from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.trials import Mask
from brainswitch_tools.learners.classifiers import Affine
from brainswitch_tools.learners.method import Examples

SHRINKAGE = 0.3
_STRETCHES = 5


def fuse(examples: Examples, widths: list[int]) -> Affine:
    """One shrinkage LDA per group of columns, weighed by its cross-validated separation.

    A standard error is taken off each separation, so a group that only adds noise drops out.
    """
    wanted = examples.targets == 1
    groups = np.split(examples.values, np.cumsum(widths)[:-1], axis=1)
    error = np.sqrt(1 / wanted.sum() + 1 / (~wanted).sum())
    separations = np.array([cross_validated_separation(group, wanted) for group in groups])
    trust = (separations - error).clip(min=0)
    trust[separations.argmax()] += 1e-3  # something must decide, even if nothing helps
    weights = np.concatenate(
        [share * _discriminant(group, wanted) for share, group in zip(trust, groups, strict=True)]
    ) / np.linalg.norm(trust)
    return Affine(weights[:, None], np.array([-_midpoint(examples.values, wanted) @ weights]))


def cross_validated_separation(features: Floats, wanted: Mask) -> float:
    """The gap between the two kinds of row in standard deviations, on stretches held out."""
    projected = np.zeros(len(wanted))
    for stretch in np.array_split(np.arange(len(wanted)), _STRETCHES):
        rest, truth = np.delete(features, stretch, axis=0), np.delete(wanted, stretch)
        if truth.any() and not truth.all():
            centred = features[stretch] - _midpoint(rest, truth)
            projected[stretch] = centred @ _discriminant(rest, truth)
    spread = np.sqrt((projected[wanted].var() + projected[~wanted].var()) / 2)
    return float((projected[wanted].mean() - projected[~wanted].mean()) / (spread + 1e-9))


def _midpoint(features: Floats, wanted: Mask) -> Floats:
    return np.asarray((features[wanted].mean(axis=0) + features[~wanted].mean(axis=0)) / 2)


def _discriminant(features: Floats, wanted: Mask) -> Floats:
    """Fisher's direction, scaled so that each kind of row has unit spread along it."""
    yes, no = features[wanted].mean(axis=0), features[~wanted].mean(axis=0)
    residuals = features - np.where(wanted[:, None], yes, no)
    covariance = shrunk_covariance(residuals.T @ residuals / len(features), SHRINKAGE)
    covariance += 1e-9 * np.eye(len(covariance))
    direction = np.linalg.solve(covariance, yes - no)
    return np.asarray(direction / (np.sqrt(direction @ covariance @ direction) + 1e-12))
