"""Training's side of following drift: what to ignore, and what is normal."""

import numpy as np

from brainswitch.decode.stages import Stage
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.labels import IDLE, OTHER
from brainswitch_tools.dataset.trials import Dataset, Indices, Mask

BLOCK_S = 50.0
_LEAST_GAP = 0.3


def slow_part(values: Floats, t: Floats, targets: Indices) -> Floats:
    """For each row, how far its stretch of time lies from what the classes in it would explain.

    This needs labels, so it serves only to learn from rows, never to test on them. Rows whose
    target is OTHER take their stretch's offset without adding to it.
    """
    known = targets != OTHER
    blocks = np.unique(t // BLOCK_S, return_inverse=True)[1]
    in_block = (blocks[known] == np.arange(blocks.max() + 1)[:, None]).astype(float)
    residuals = values[known].copy()
    for target in np.unique(targets[known]):
        members = targets[known] == target
        residuals[members] -= residuals[members].mean(axis=0)
    offsets = in_block @ residuals / (in_block.sum(axis=1, keepdims=True) + 1)
    return np.asarray(offsets[blocks])


def fit_baseline(dataset: Dataset, evidence: Floats, taught: Indices, rows: Mask) -> Stage:
    """From out-of-fold `evidence` at `rows`."""
    rows = rows & ~np.isnan(evidence[:, 0])
    targets = taught[rows]
    steady = evidence[rows] - slow_part(evidence[rows], dataset.t[rows], targets)
    levels = []
    for index, column in enumerate(steady.T):
        resting, trying = column[targets == IDLE], column[targets == index]
        spread = float(np.sqrt((resting.var() + trying.var()) / 2)) or 1.0
        heights = (column - resting.mean()) / spread
        gap = max(heights[targets == index].mean(), _LEAST_GAP)
        levels.append([resting.mean(), spread, gap, heights.mean().clip(0, gap), heights.var()])
    return Stage("baseline", {"levels": np.array(levels), "hop_s": dataset.setup.hop_s})
