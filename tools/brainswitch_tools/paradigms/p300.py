"""One score per flash, from the wave that a wanted flash evokes (Farwell and Donchin 1988)."""

from functools import partial

import numpy as np

from brainswitch.decode.model import Epoch
from brainswitch.decode.stages import Chain, Stage
from brainswitch.errors import UserError
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.trials import Dataset
from brainswitch_tools.learners.binned import Sign, fit_bins
from brainswitch_tools.learners.classifiers import lda
from brainswitch_tools.learners.covariances import fit_tangent
from brainswitch_tools.learners.method import Examples, Method, Paradigm
from brainswitch_tools.learners.toeplitz import toeplitz_lda
from brainswitch_tools.paradigms.streams import bin_weights, filtered

BAND = (1.0, 15.0)
START_S, BIN_S, BINS = 0.096, 0.032, 19
"""Until 0.7 s. Waiting longer gains about as much as it delays each choice."""
RMS_LIMIT = 1.1  # times a source's usual level
_LIMITED_CLIP = 3.0


def methods(dataset: Dataset) -> list[Method]:
    setup = dataset.setup
    if len(setup.labels.classes) != 1:
        raise UserError("A p300 model has one class, the wanted flash. Name it with --classes.")
    epoch = Epoch(setup.samples(START_S), setup.samples(BINS * BIN_S))
    bins = bin_weights(epoch, setup.rate_hz, START_S + BIN_S * np.arange(BINS + 1))
    method = partial(Method, stream=filtered(setup, [BAND]), epoch=epoch, learner=lda())
    return [
        method(
            name="toeplitz",
            summary="the wave after a flash, with loud sources turned down, and Toeplitz LDA",
            fit_features=partial(_fit_limited, bins=bins),
            learner=partial(toeplitz_lda, bins=BINS),
        ),
        method(
            name="lda",
            summary="each electrode's wave after a flash, and shrinkage LDA",
            fit_features=partial(fit_bins, signs=[Sign(0, bins)]),
        ),
        method(
            name="xdawn",
            summary="the wave after a flash in four xDAWN sources, and shrinkage LDA",
            fit_features=partial(fit_bins, signs=[Sign(0, bins, "xdawn")]),
        ),
        method(
            name="tangent",
            summary="xDAWN covariances with the usual response, tangent space and shrinkage LDA",
            fit_features=partial(_fit_tangent, bins=bins),
        ),
    ]


def _fit_limited(epochs: Examples, bins: Floats) -> tuple[Stage, ...]:
    """Whitening gathers an artefact that reaches many electrodes into few sources."""
    binning = fit_bins(epochs, [Sign(0, bins, "whitened")], _LIMITED_CLIP)
    return (*binning, Stage("limit-rms", {"bins": BINS, "limit": RMS_LIMIT}))


def _fit_tangent(epochs: Examples, bins: Floats) -> tuple[Stage, ...]:
    binning = fit_bins(epochs, [Sign(0, bins, "xdawn")])
    features = Chain(binning).apply(epochs.values)
    response = features[epochs.targets == 1].mean(axis=0).reshape(-1, BINS)
    stacking = Stage("evoked-covariance", {"response": response})
    covariances = Examples(Chain([stacking]).apply(features), epochs.targets, epochs.trials, True)
    return (*binning, stacking, *fit_tangent(covariances, ridge=1e-3, diagonal=1.0))


PARADIGM = Paradigm(methods, cued=True, flashes=True, usual_idle="other")
