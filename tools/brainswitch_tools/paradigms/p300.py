"""One score per flash, from the wave that a wanted flash evokes (Farwell and Donchin 1988)."""

from functools import partial

import numpy as np

from brainswitch.decode.model import Epoch
from brainswitch.errors import UserError
from brainswitch_tools.dataset.trials import Dataset
from brainswitch_tools.learners.binned import Sign, fit_bins
from brainswitch_tools.learners.classifiers import lda
from brainswitch_tools.learners.method import Method, Paradigm
from brainswitch_tools.paradigms.streams import bin_weights, filtered

BAND = (1.0, 15.0)
EPOCH_S, BIN_S = 0.64, 0.032


def methods(dataset: Dataset) -> list[Method]:
    setup = dataset.setup
    if len(setup.labels.classes) != 1:
        raise UserError("A p300 model has one class, the wanted flash. Name it with --classes.")
    epoch = Epoch(0, setup.samples(EPOCH_S))
    bins = bin_weights(epoch, setup.rate_hz, np.arange(0, EPOCH_S + 1e-9, BIN_S))
    return [
        Method(
            name="lda",
            summary="each electrode's wave after a flash, and shrinkage LDA",
            stream=filtered(setup, [BAND]),
            epoch=epoch,
            fit_features=partial(fit_bins, signs=[Sign(0, bins)]),
            learner=lda(),
        )
    ]


PARADIGM = Paradigm(methods, cued=True, usual_idle="other")
