"""Learns features from epochs, rows x bands x channels x samples: clipped means over time bins."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.linalg import eigh

from brainswitch.decode.stages import Chain, Stage
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.trials import Mask
from brainswitch_tools.learners.covariances import matrix_power
from brainswitch_tools.learners.method import Examples

XDAWN_SOURCES = 4
CLIP = 2.5
_XDAWN_RIDGE, _WHITENING_RIDGE = 0.01, 0.03


@dataclass(frozen=True)
class Sign:
    """One sign of a wanted item. `temporal` is samples x bins."""

    band: int
    temporal: Floats
    sources: Literal["channels", "whitened", "xdawn"] = "channels"
    power: bool = False

    def width(self, channels: int) -> int:
        sources = min(channels, XDAWN_SOURCES) if self.sources == "xdawn" else channels
        return sources * len(self.temporal.T)


def fit_bins(epochs: Examples, signs: list[Sign], clip: float = CLIP) -> tuple[Stage, ...]:
    parts: list[dict[str, Any]] = []
    for sign in signs:
        spatial = np.eye(epochs.values.shape[2])
        if sign.sources == "xdawn" and len(spatial) > XDAWN_SOURCES:
            spatial = _xdawn(epochs.values[:, sign.band] @ sign.temporal, epochs.targets == 1)
        elif sign.sources == "whitened":
            binned = epochs.values[:, sign.band] @ sign.temporal
            spatial = matrix_power(_total_covariance(binned, _WHITENING_RIDGE), -0.5)
        parts.append(
            {"band": sign.band, "spatial": spatial, "temporal": sign.temporal, "power": sign.power}
        )
    bins = Stage("bins", {"parts": parts})
    features = Chain([bins]).apply(epochs.values)
    centre = np.median(features, axis=0)
    # One robust scale for all of a source's bins, which is steadier than one each.
    lengths = [len(part["temporal"].T) for part in parts for _ in part["spatial"]]
    sources = np.split(np.abs(features - centre), np.cumsum(lengths)[:-1], axis=1)
    scale = np.repeat([1.4826 * np.median(each) + 1e-9 for each in sources], lengths)
    return bins, Stage("clip", {"centre": centre, "scale": scale, "limit": clip})


def _xdawn(binned: Floats, wanted: Mask) -> Floats:
    """The mixes of channels with the most evoked power for their total (Rivet et al. 2009)."""
    response = binned[wanted].mean(axis=0) - binned[~wanted].mean(axis=0)
    mixes: Floats = eigh(response @ response.T, _total_covariance(binned, _XDAWN_RIDGE))[1]
    return mixes[:, -XDAWN_SOURCES:].T


def _total_covariance(binned: Floats, ridge: float) -> Floats:
    """`ridge` is a share of the mean variance."""
    total = np.einsum("ecs,eds->cd", binned, binned)
    total += ridge * np.trace(total) / len(total) * np.eye(len(total))
    return np.asarray(total / binned[:, 0].size)
