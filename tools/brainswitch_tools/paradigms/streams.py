"""Front ends that several paradigms share."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from brainswitch.decode.model import Epoch
from brainswitch.decode.stages import Stage
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.trials import Setup
from brainswitch_tools.learners.filter_design import Band, filter_stage

SETTLE_S = 0.2


def filtered(setup: Setup, bands: Sequence[Band], order: int = 4) -> tuple[Stage, ...]:
    """Bands x channels x the hop's samples."""
    return (
        filter_stage(bands, setup.rate_hz, setup.mains_hz, order),
        Stage("settle", {"hops": setup.hops(SETTLE_S)}),
    )


def covariances(
    setup: Setup, bands: Sequence[Band], window_s: float, order: int = 4
) -> tuple[Stage, ...]:
    return (*filtered(setup, bands, order), Stage("covariance", {"hops": setup.hops(window_s)}))


def accumulation(setup: Setup, memory_s: float) -> Stage:
    return Stage("accumulate", {"weight": 1 - math.exp(-setup.hop_s / memory_s)})


def average(setup: Setup, seconds: float) -> Stage:
    return Stage("average", {"hops": setup.hops(seconds)})


def combination(setup: Setup, first_s: float, second_s: float, weight: float) -> Stage:
    """The first read-out's average, and `weight` times the second's."""
    hops = {"hops": setup.hops(first_s), "second_hops": setup.hops(second_s)}
    return Stage("combine", {**hops, "weight": weight})


def bin_weights(epoch: Epoch, rate_hz: float, edges_s: ArrayLike) -> Floats:
    """Samples x bins: averages an epoch between each pair of edges, in seconds from the cue."""
    edges = np.rint(np.asarray(edges_s) * rate_hz) - epoch.start_samples
    samples = np.arange(epoch.samples)[:, None]
    inside = (samples >= edges[:-1]) & (samples < edges[1:])
    return np.asarray(inside / inside.sum(axis=0).clip(min=1))
