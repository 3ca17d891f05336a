"""Imagined movement or humming: the mu and beta rhythms weaken over the motor cortex."""

from dataclasses import replace
from functools import partial

from brainswitch.decode.stages import Stage
from brainswitch_tools.dataset.trials import Dataset, Setup
from brainswitch_tools.learners.classifiers import lda, svm
from brainswitch_tools.learners.covariances import fit_csp, fit_tangent
from brainswitch_tools.learners.filter_design import reachable
from brainswitch_tools.learners.method import FirstReadout, Method, Paradigm
from brainswitch_tools.learners.tuned_ridge import fixed_ridge, tuned_ridge
from brainswitch_tools.paradigms.streams import average, combination, covariances, filtered

BANDS = ((1.0, 4.0), (4.0, 8.0), (8.0, 13.0), (13.0, 20.0), (20.0, 30.0))
"""Above these, muscle tone outweighs the brain, and it differs from day to day."""
WINDOW_S, AVERAGE_S = 1.0, 2.0
PROMPT_S = (1.0, 3.0)
TRIGGER_BANDS = (*BANDS, (30.0, 45.0))
TRIGGER_WINDOW_S, TRIGGER_AVERAGE_S = 2.0, 1.0
"""As late as the short window with its average, 1.5 s, so that the two rise together."""
TRIGGER_WEIGHT = 4.0
"""Brings its noise, on the scale of the labels, near to the first read-out's unit noise."""
PUBLISHED_BAND, PUBLISHED_WINDOW_S = (5.0, 30.0), 1.17


def methods(dataset: Dataset) -> list[Method]:
    setup = dataset.setup
    bands = reachable(BANDS, setup.rate_hz)
    filter_bank = partial(
        Method,
        stream=covariances(setup, bands, WINDOW_S),
        smoothing=(average(setup, AVERAGE_S),),
        lag_s=2.0,
        frame_lag_s=WINDOW_S + 0.2,
        prompt_s=PROMPT_S,
        adapts=True,
        swings_per_min=7.0,
        prediction_minutes=1.0,
        bands=bands,
    )
    tangent = filter_bank(
        name="tangent",
        summary="filter-bank covariances in tangent space, and ridge regression",
        fit_features=partial(fit_tangent, ridge=0.1, diagonal=1.7),
        learner=tuned_ridge,
    )
    published_band = reachable([PUBLISHED_BAND], setup.rate_hz)
    return [
        _with_long_window(tangent, setup),
        filter_bank(
            name="fbcsp",
            summary="filter-bank CSP and shrinkage LDA",
            fit_features=partial(fit_csp, pairs=2, share=False),
            learner=lda(),
        ),
        Method(
            name="csp",
            summary="CSP and a linear SVM, as published",
            stream=covariances(setup, published_band, PUBLISHED_WINDOW_S, order=8),
            fit_features=partial(fit_csp, pairs=None, share=True),
            learner=svm(1.0),
            lag_s=PUBLISHED_WINDOW_S,
            prompt_s=PROMPT_S,
            automatic=len(setup.channels) > 1,  # one channel's share of the power never changes
        ),
    ]


def _with_long_window(short: Method, setup: Setup) -> Method:
    """An offer must be read quickly, but a press has a whole effort, and needs a steadier score."""
    bands = reachable(TRIGGER_BANDS, setup.rate_hz)
    windows = {
        "hops": setup.hops(WINDOW_S),
        "long_hops": setup.hops(TRIGGER_WINDOW_S),
        "bands": len(short.bands),
    }
    return replace(
        short,
        first=FirstReadout(short, len(short.bands)),
        stream=(*filtered(setup, bands), Stage("two-covariances", windows)),
        bands=(*short.bands, *bands),
        learner=fixed_ridge,
        smoothing=(combination(setup, AVERAGE_S, TRIGGER_AVERAGE_S, TRIGGER_WEIGHT),),
    )


PARADIGM = Paradigm(methods)
