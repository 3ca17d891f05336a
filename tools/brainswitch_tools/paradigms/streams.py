"""Front ends that several paradigms share."""

import math
from collections.abc import Sequence

from brainswitch.decode.stages import Stage
from brainswitch_tools.training.dataset import Setup
from brainswitch_tools.training.filter_design import Band, filter_stage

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
