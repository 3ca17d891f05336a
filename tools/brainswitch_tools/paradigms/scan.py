"""One decision per offered item, from what the brain does before and after the offer.

Three signs of a wanted item: a slow negative wave as it is awaited (the CNV), the response that
it evokes, and a drop in the mu and beta rhythms as the wearer imagines a movement.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import eigh

from brainswitch.decode.model import Epoch
from brainswitch.decode.stages import Chain, Stage
from brainswitch.errors import UserError
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.trials import Dataset, Mask, Setup
from brainswitch_tools.learners.filter_design import reachable
from brainswitch_tools.learners.fusion import fuse
from brainswitch_tools.learners.method import Examples, Method, Paradigm
from brainswitch_tools.paradigms import cnv
from brainswitch_tools.paradigms.streams import bin_weights, filtered

SLOW, MU, BETA = (0.3, 15.0), (8.0, 14.0), (15.0, 25.0)
BEFORE_S = 0.8
EVOKED_S, EVOKED_BIN_S = 0.8, 1 / 32
LONGEST_S = 2.0
DECISION_S = 0.4
"""Kept free at the end of an offer: a hop's wait, and a press that the AAC device will accept."""
QUICKEST_SCAN_S, SHORTEST_INTERVAL_S = 0.95, 0.6
XDAWN_SOURCES = 4
CLIP = 2.5


@dataclass(frozen=True)
class _Sign:
    band: int
    temporal: Floats
    power: bool = False
    xdawn: bool = False

    def width(self, channels: int) -> int:
        return (min(channels, XDAWN_SOURCES) if self.xdawn else channels) * len(self.temporal.T)


def methods(dataset: Dataset) -> list[Method]:
    setup = dataset.setup
    if len(setup.labels.classes) != 1:
        raise UserError("A scan model has one class, the wanted item. Name it with --classes.")
    after_s = min(_interval_s(dataset) - DECISION_S, LONGEST_S)
    epoch = Epoch(-setup.samples(BEFORE_S), setup.samples(BEFORE_S) + setup.samples(after_s))
    bins = partial(bin_weights, epoch, setup.rate_hz)
    bands = reachable([SLOW, MU, BETA], setup.rate_hz)
    evoked = _Sign(0, bins(np.arange(0, min(after_s, EVOKED_S) + 1e-9, EVOKED_BIN_S)), xdawn=True)
    awaited = _Sign(0, bins(np.linspace(-BEFORE_S, 0, 5)))
    rhythms = [_Sign(band, bins([after_s / 4, after_s]), power=True) for band in (1, 2)]
    summary = (
        "the evoked response, the CNV and mu and beta power, weighed by what each adds; "
        f"for a scan step of {after_s + DECISION_S:.1f} s or more"
    )
    return [
        Method(
            name="combined",
            summary=summary,
            stream=filtered(setup, bands),
            epoch=epoch,
            **_learning(setup, [[evoked], [awaited], rhythms]),
        ),
        cnv.method(setup),
    ]


def _interval_s(dataset: Dataset) -> float:
    asked_s = dataset.setup.options.scan_interval_s
    if asked_s is not None and asked_s < SHORTEST_INTERVAL_S:
        raise UserError(f"--scan-interval must be at least {SHORTEST_INTERVAL_S} s.")
    # Cues that came faster than anyone scans were an experiment, and set no limit.
    is_scan = dataset.row_s >= QUICKEST_SCAN_S
    return asked_s or (round(dataset.row_s, 1) if is_scan else EVOKED_S + DECISION_S)


def _learning(setup: Setup, groups: list[list[_Sign]]) -> dict[str, Any]:
    widths = [sum(sign.width(len(setup.channels)) for sign in group) for group in groups]
    return {
        "fit_features": partial(_fit_features, signs=[sign for each in groups for sign in each]),
        "learner": partial(fuse, widths=widths),
    }


def _fit_features(epochs: Examples, signs: list[_Sign]) -> tuple[Stage, ...]:
    parts: list[dict[str, Any]] = []
    for sign in signs:
        spatial = np.eye(epochs.values.shape[2])
        if sign.xdawn and len(spatial) > XDAWN_SOURCES:
            spatial = _xdawn(epochs.values[:, sign.band] @ sign.temporal, epochs.targets == 1)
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
    return bins, Stage("clip", {"centre": centre, "scale": scale, "limit": CLIP})


def _xdawn(binned: Floats, wanted: Mask) -> Floats:
    """The mixes of channels with the most evoked power for their total (Rivet et al. 2009)."""
    response = binned[wanted].mean(axis=0) - binned[~wanted].mean(axis=0)
    total = np.einsum("ecs,eds->cd", binned, binned)
    total += 0.01 * np.trace(total) / len(total) * np.eye(len(total))
    mixes: Floats = eigh(response @ response.T, total / binned[:, 0].size)[1]
    return mixes[:, -XDAWN_SOURCES:].T


PARADIGM = Paradigm(methods, cued=True, usual_idle="other")
