"""Imagined phonemes (LaRocco et al. 2023): band powers in the two seconds after a cue."""

from functools import partial

import numpy as np

from brainswitch.decode.model import Epoch
from brainswitch.decode.stages import Chain, Stage
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.trials import Dataset, Setup
from brainswitch_tools.learners.classifiers import logistic
from brainswitch_tools.learners.filter_design import Band, reachable
from brainswitch_tools.learners.method import Examples, Learner, Learnt, Method, Paradigm
from brainswitch_tools.learners.one_versus_rest import learn_knn, learn_lda, learn_svm
from brainswitch_tools.paradigms.streams import filtered

PASSED = (0.1, 125.0)
BANDS = ((1.0, 4.0), (5.0, 8.0), (8.0, 12.0), (13.0, 30.0), (30.0, 100.0))
WINDOWS, WINDOW_S, SEGMENT_S = 2, 1.0, 0.5
REJECT_SD = 3.0
_NO_LIMIT = 1e6


def methods(dataset: Dataset) -> list[Method]:
    setup = dataset.setup
    method = partial(
        Method,
        stream=filtered(setup, reachable([PASSED], setup.rate_hz)),
        epoch=Epoch(0, WINDOWS * setup.samples(WINDOW_S)),
    )
    log_powers = _band_powers(setup, published=False)
    learners: dict[str, Learner] = {"LDA": learn_lda, "SVM": learn_svm, "k-NN": learn_knn}
    return [
        method(
            name="bands",
            summary="log band powers and logistic regression",
            fit_features=lambda _: (log_powers,),
            learner=logistic(0.02),
        ),
        *(
            method(
                name=f"aden-{name.lower().replace('-', '')}",
                summary=f"ADEN and one-versus-rest {name}, as published",
                fit_features=partial(_standardised, describe=_band_powers(setup, published=True)),
                learner=partial(_without_outliers, learner=learner, channels=len(setup.channels)),
            )
            for name, learner in learners.items()
        ),
    ]


def _band_powers(setup: Setup, published: bool) -> Stage:
    bands: list[Band] = []
    for low, high in reachable(BANDS, setup.rate_hz):
        halves = [(low, (low + high) / 2), ((low + high) / 2, high)]
        bands += [(low, high), *halves] if published else halves
    segment = setup.samples(SEGMENT_S)
    hz, step_hz = np.fft.rfftfreq(segment, 1 / setup.rate_hz)[:, None], setup.rate_hz / segment
    lows, highs = np.transpose(bands)
    overlap_hz = np.minimum(hz + step_hz / 2, highs) - np.maximum(hz - step_hz / 2, lows)
    weights = overlap_hz.clip(min=0) / step_hz
    parameters = {"windows": WINDOWS, "segment": segment, "bands": weights, "published": published}
    return Stage("band-powers", parameters)


def _standardised(epochs: Examples, describe: Stage) -> tuple[Stage, ...]:
    features = Chain([describe]).apply(epochs.values)
    centre, scale = features.mean(axis=0), features.std(axis=0) + 1e-9
    return describe, Stage("clip", {"centre": centre, "scale": scale, "limit": _NO_LIMIT})


def _without_outliers(examples: Examples, learner: Learner, channels: int) -> Learnt:
    """Leaves out trials whose peaks lie far above the others', unless a class has no others."""
    by_window: Floats = examples.values.reshape(len(examples.values), channels * WINDOWS, -1)
    peaks = by_window[..., 1].mean(axis=1)
    kept = peaks <= peaks.mean() + REJECT_SD * peaks.std()
    kept |= ~np.isin(examples.targets, examples.targets[kept])
    return learner(examples.only(kept))


PARADIGM = Paradigm(methods, cued=True, needs_idle=False)
