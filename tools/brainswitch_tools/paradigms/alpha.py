"""Closing the eyes: the alpha rhythm swells over the back of the head."""

from functools import partial

from brainswitch_tools.dataset.trials import Dataset
from brainswitch_tools.learners.classifiers import lda, ridge
from brainswitch_tools.learners.covariances import fit_power, fit_tangent
from brainswitch_tools.learners.method import Method, Paradigm
from brainswitch_tools.paradigms.streams import accumulation, covariances

# The neighbouring band lets the model tell alpha from noise that lifts every frequency.
BANDS = ((7.5, 13.0), (15.0, 22.0))
WINDOW_S = 1.5


def methods(dataset: Dataset) -> list[Method]:
    shared = partial(
        Method,
        stream=covariances(dataset.setup, BANDS, WINDOW_S),
        smoothing=(accumulation(dataset.setup, 0.25),),
        lag_s=WINDOW_S + 0.5,
        prompt_s=(WINDOW_S, 3.0),
        adapts=True,
        bands=BANDS,
    )
    return [
        shared(
            name="tangent",
            summary="alpha covariances in tangent space, and ridge regression",
            fit_features=partial(fit_tangent, ridge=0.1, diagonal=2.5),
            learner=ridge(1.0),
        ),
        shared(
            name="power",
            summary="alpha power at each electrode, and shrinkage LDA",
            fit_features=fit_power,
            learner=lda(),
        ),
    ]


PARADIGM = Paradigm(methods, grace_s=1.5)
