"""One decision per offered item, from what the brain does before and after the offer.

Three signs of a wanted item: a slow negative wave as it is awaited (the CNV), the response that
it evokes, and a drop in the mu and beta rhythms as the wearer imagines a movement.
"""

from functools import partial
from typing import Any

import numpy as np

from brainswitch.decode.model import Epoch
from brainswitch.errors import UserError
from brainswitch_tools.dataset.trials import Dataset, Setup
from brainswitch_tools.learners.binned import Sign, fit_bins
from brainswitch_tools.learners.filter_design import reachable
from brainswitch_tools.learners.fusion import fuse
from brainswitch_tools.learners.method import Method, Paradigm
from brainswitch_tools.paradigms import cnv
from brainswitch_tools.paradigms.streams import bin_weights, filtered

SLOW, MU, BETA = (0.3, 15.0), (8.0, 14.0), (15.0, 25.0)
BEFORE_S = 0.8
EVOKED_S, EVOKED_BIN_S = 0.8, 1 / 32
LONGEST_S = 2.0
DECISION_S = 0.4
"""Kept free at the end of an offer: a hop's wait, and a press that the AAC device will accept."""
QUICKEST_SCAN_S, SHORTEST_INTERVAL_S = 0.95, 0.6


def methods(dataset: Dataset) -> list[Method]:
    setup = dataset.setup
    if len(setup.labels.classes) != 1:
        raise UserError("A scan model has one class, the wanted item. Name it with --classes.")
    after_s = min(_interval_s(dataset) - DECISION_S, LONGEST_S)
    epoch = Epoch(-setup.samples(BEFORE_S), setup.samples(BEFORE_S) + setup.samples(after_s))
    bins = partial(bin_weights, epoch, setup.rate_hz)
    bands = reachable([SLOW, MU, BETA], setup.rate_hz)
    evoked = Sign(0, bins(np.arange(0, min(after_s, EVOKED_S) + 1e-9, EVOKED_BIN_S)), "xdawn")
    awaited = Sign(0, bins(np.linspace(-BEFORE_S, 0, 5)))
    rhythms = [Sign(band, bins([after_s / 4, after_s]), power=True) for band in (1, 2)]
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


def _learning(setup: Setup, groups: list[list[Sign]]) -> dict[str, Any]:
    widths = [sum(sign.width(len(setup.channels)) for sign in group) for group in groups]
    return {
        "fit_features": partial(fit_bins, signs=[sign for each in groups for sign in each]),
        "learner": partial(fuse, widths=widths),
    }


PARADIGM = Paradigm(methods, cued=True, usual_idle="other")
