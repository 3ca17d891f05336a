"""Calibrates artefact subspace reconstruction on the training epochs."""

import numpy as np

from brainswitch.decode.stages import Stage
from brainswitch.signal.stream import Floats
from brainswitch_tools.learners.covariances import matrix_power

_MEDIAN_ROUNDS = 100


def fit_repair(epochs: Floats, cutoff_sd: float) -> Stage:
    """`epochs` is rows x channels x samples. Medians throughout, so bursts in them do no harm."""
    covariances = epochs @ epochs.swapaxes(-1, -2) / epochs.shape[-1]
    mixing = matrix_power(_geometric_median(covariances), 0.5)
    components = np.linalg.eigh(mixing)[1].T
    rms = np.sqrt(np.mean((components @ epochs) ** 2, axis=-1))
    # Artefacts only add, so the spread of clean signal is read from the quieter half.
    one_sd_under, usual = np.percentile(rms, [15.9, 50], axis=0)
    allowed = usual + cutoff_sd * (usual - one_sd_under)
    return Stage("repair", {"mixing": mixing, "limits": allowed[:, None] * components})


def _geometric_median(matrices: Floats) -> Floats:
    """By Weiszfeld's iteration."""
    centre: Floats = np.median(matrices, axis=0)
    for _ in range(_MEDIAN_ROUNDS):
        distances = np.linalg.norm(matrices - centre, axis=(1, 2))
        centre = np.average(matrices, axis=0, weights=1 / (distances + 1e-9))
    return centre
