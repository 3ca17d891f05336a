"""Calibrates artefact subspace reconstruction on the training epochs."""

import numpy as np
from scipy.stats import median_abs_deviation

from brainswitch.decode.stages import Stage
from brainswitch.stream import Floats
from brainswitch_tools.training.covariances import matrix_power

_MEDIAN_ROUNDS = 100


def fit_repair(epochs: Floats, cutoff_sd: float) -> Stage:
    """`epochs` is rows x channels x samples. Medians throughout, so bursts in them do no harm."""
    covariances = epochs @ epochs.swapaxes(-1, -2) / epochs.shape[-1]
    mixing = matrix_power(_geometric_median(covariances), 0.5)
    components = np.linalg.eigh(mixing)[1].T
    rms = np.sqrt(np.mean((components @ epochs) ** 2, axis=-1))
    allowed = np.median(rms, axis=0) + cutoff_sd * median_abs_deviation(rms, scale="normal")
    return Stage("repair", {"mixing": mixing, "limits": allowed[:, None] * components})


def _geometric_median(matrices: Floats) -> Floats:
    """By Weiszfeld's iteration."""
    centre: Floats = np.median(matrices, axis=0)
    for _ in range(_MEDIAN_ROUNDS):
        distances = np.linalg.norm(matrices - centre, axis=(1, 2))
        centre = np.average(matrices, axis=0, weights=1 / (distances + 1e-9))
    return centre
