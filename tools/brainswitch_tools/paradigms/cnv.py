"""The published scanning switch (Brumberg et al.): the slow wave just before a wanted item."""

import re
from functools import partial

import numpy as np

from brainswitch.decode.model import Epoch
from brainswitch.decode.stages import Stage
from brainswitch.signal.channels import canonical
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.trials import Setup
from brainswitch_tools.learners.classifiers import lda
from brainswitch_tools.learners.fusion import cross_validated_separation
from brainswitch_tools.learners.method import Examples, Method
from brainswitch_tools.paradigms.streams import bin_weights, filtered

BAND = (0.5, 8.0)
START_S, END_S = -0.23, -0.03
MOST_ELECTRODES = 7


def method(setup: Setup) -> Method:
    epoch = Epoch(setup.samples(START_S), -setup.samples(START_S) + 1)
    parietal = [
        row
        for row, name in enumerate(setup.channels)
        if re.match(r"(CP|PO|P)[\dZ]", canonical(name))
    ]
    return Method(
        name="cnv",
        summary="mean CNV amplitude at chosen electrodes and LDA, as published",
        stream=filtered(setup, [BAND]),
        epoch=epoch,
        fit_features=partial(
            _choose_electrodes,
            offered=parietal or list(range(len(setup.channels))),
            temporal=bin_weights(epoch, setup.rate_hz, [START_S, END_S]),
        ),
        learner=lda(),
    )


def _choose_electrodes(epochs: Examples, offered: list[int], temporal: Floats) -> tuple[Stage, ...]:
    """Adds the most helpful electrode for as long as one helps."""
    amplitudes = (epochs.values[:, 0] @ temporal)[..., 0]
    chosen: list[int] = []
    best = -np.inf
    while len(chosen) < min(MOST_ELECTRODES, len(offered)):
        separation, row = max(
            (cross_validated_separation(amplitudes[:, [*chosen, row]], epochs.targets == 1), row)
            for row in offered
            if row not in chosen
        )
        if separation <= best:
            break
        best, chosen = separation, [*chosen, row]
    spatial = np.eye(amplitudes.shape[1])[chosen]
    part = {"band": 0, "spatial": spatial, "temporal": temporal, "power": False}
    return (Stage("bins", {"parts": [part]}),)
