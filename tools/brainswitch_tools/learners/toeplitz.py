"""LDA with a block-Toeplitz covariance (Sosulski and Tangermann 2022).

The background EEG does not know when a flash came, so the covariance of two bins depends only on
their sources and on the time between them. That leaves far fewer numbers to estimate.
"""

import numpy as np
from sklearn.covariance import ledoit_wolf_shrinkage, shrunk_covariance

from brainswitch.signal.stream import Floats
from brainswitch_tools.learners.classifiers import Affine
from brainswitch_tools.learners.method import Examples

_LEAST_SHRINKAGE = 1e-3


def toeplitz_lda(examples: Examples, bins: int) -> Affine:
    """The features are one source's `bins` after another's."""
    features, wanted = examples.values, examples.targets == 1
    yes, no = features[wanted].mean(axis=0), features[~wanted].mean(axis=0)
    residuals = features - np.where(wanted[:, None], yes, no)
    shrinkage = max(ledoit_wolf_shrinkage(residuals, assume_centered=True), _LEAST_SHRINKAGE)
    covariance = _stationary(residuals.T @ residuals / len(residuals), bins)
    covariance = shrunk_covariance(covariance, shrinkage) + 1e-9 * np.eye(len(covariance))
    weights = np.linalg.solve(covariance, yes - no)
    return Affine(weights[:, None], np.array([-(yes + no) @ weights / 2]))


def _stationary(covariance: Floats, bins: int) -> Floats:
    """Each lag's sum over `bins`: its mean, tapered so that the result stays positive."""
    sources = len(covariance) // bins
    blocks = covariance.reshape(sources, bins, sources, bins)
    by_lag = np.array([np.trace(blocks, lag, 1, 3) for lag in range(1 - bins, bins)]) / bins
    lags = np.arange(bins) - np.arange(bins)[:, None]
    return np.asarray(by_lag[lags + bins - 1].transpose(2, 0, 3, 1).reshape(covariance.shape))
