"""Time per hop, filter to score: ours, and the same model as a user would assemble it."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.decoding import CSP
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy.signal import sosfilt, sosfilt_zi
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from subjects import SIXTEEN, Row, training

from brainswitch.decode.decoder import Decoder
from brainswitch.decode.stages import Chain
from brainswitch.signal.stream import Floats
from brainswitch_tools.learners.classifiers import Affine, Trained
from brainswitch_tools.learners.filter_design import as_sos
from brainswitch_tools.learners.method import Learnt
from brainswitch_tools.simulator.wearer import SyntheticWearer
from brainswitch_tools.training.trainer import Training

ROUNDS, HOPS_PER_ROUND = 20, 100


class Peer:
    """sosfilt into a sliding window, a library's features, and the scikit-learn classifier."""

    def __init__(self, trained: Training, features: Callable[[list[Floats]], Floats]) -> None:
        model, fitter = trained.model, trained.choice.best.fitter
        filters, settle, covariance = (stage.parameters for stage in model.stream)
        self._cascades = [as_sos(each) for each in filters["sections"]]
        self._length = covariance.get("long_hops", covariance["hops"]) * model.hop_samples
        self._hops_to_fill = covariance["hops"]
        self._hops_to_wait = settle["hops"] + covariance["hops"]
        self._features = features
        self._classifier = _in_scikit_learn(
            fitter.fit(np.ones(len(trained.dataset.t), bool)).learnt
        )
        self._scoring = Chain(model.scoring)
        self._states: list[Floats] = []
        self._windows = [np.empty((len(model.channels), 0))] * len(self._cascades)

    def step(self, hop: Floats) -> float | None:
        self._states = self._states or [sosfilt_zi(s)[:, None] * hop[:, :1] for s in self._cascades]
        for band, sos in enumerate(self._cascades):
            filtered, self._states[band] = sosfilt(sos, hop, zi=self._states[band])
            if self._hops_to_wait <= self._hops_to_fill:
                joined = np.hstack([self._windows[band], filtered])
                self._windows[band] = joined[:, -self._length :]
        self._hops_to_wait -= 1
        if self._hops_to_wait > 0:
            return None
        log_odds = self._classifier.decision_function(self._features(self._windows))
        return float(self._scoring.apply(log_odds.ravel())[0])


def _in_scikit_learn(learnt: Learnt) -> Any:
    """Our own ridge fit is plain weights: the peer runs them in the library's usual pipeline."""
    if isinstance(learnt, Trained):
        return learnt.pipeline
    assert isinstance(learnt, Affine)
    pipeline = make_pipeline(StandardScaler(with_std=False), RidgeClassifier())
    pipeline.fit(np.outer([-1, 1], learnt.weights[:, 0]), [0, 1])
    pipeline[-1].coef_, pipeline[-1].intercept_ = learnt.weights.T, learnt.bias
    return pipeline


def mne_csp(trained: Training) -> Callable[[list[Floats]], Floats]:
    (weights,) = trained.model.features[0].parameters["weights"]
    noise = np.random.default_rng(0).normal(size=(4, len(weights), 100))
    csp = CSP(n_components=len(weights), log=True).fit(noise, np.array([0, 1, 0, 1]))
    csp.filters_ = weights

    def features(windows: list[Floats]) -> Floats:
        logs = csp.transform(windows[0][None])
        return logs - np.log(np.exp(logs).sum())

    return features


def pyriemann_tangent(trained: Training) -> Callable[[list[Floats]], Floats]:
    parameters, short = trained.model.features[0].parameters, trained.model.stream[-1].parameters
    short_samples = short["hops"] * trained.model.hop_samples
    references = np.linalg.matrix_power(parameters["whiteners"], -2)
    spaces = [TangentSpace().fit(each[None]) for each in references]
    covariances = Covariances("scm", assume_centered=True)
    rows, columns = np.triu_indices(references.shape[-1])
    scale = np.where(rows == columns, parameters["diagonal"], 1)

    def features(windows: list[Floats]) -> Floats:
        long = np.array(windows)
        both = (long[: short["bands"], :, -short_samples:], long)
        matrices = np.vstack([covariances.transform(each) for each in both])
        matrices += parameters["ridge"] * references
        pairs = zip(spaces, matrices, strict=True)
        return np.hstack([scale * space.transform(matrix[None]) for space, matrix in pairs])

    return features


def hops(_: Path) -> Iterator[Row]:
    mne.set_log_level("error")
    for method, features, target in (("csp", mne_csp, 10), ("tangent", pyriemann_tangent, 5)):
        trained = training(SIXTEEN, method)
        ours_us, theirs_us = _race(Decoder(trained.model), Peer(trained, features(trained)))
        ratio = theirs_us / ours_us
        value = f"{ours_us:.0f} us against {theirs_us:.0f} us: {ratio:.1f}x"
        yield f"Time per hop, 16 channels, {method}", value, f">= {target}x", ratio >= target


def _race(decoder: Decoder, peer: Peer) -> Floats:
    """Median microseconds per hop. They take turns, and must give the same scores."""
    wearer, seconds = SyntheticWearer(SIXTEEN, run=3), []
    for _ in range(ROUNDS):
        signal = [np.ascontiguousarray(wearer.read(25)) for _ in range(HOPS_PER_ROUND)]
        start = time.perf_counter()
        ours = [decoder.step(0.0, hop) for hop in signal]
        middle = time.perf_counter()
        theirs = [peer.step(hop) for hop in signal]
        seconds.append((middle - start, time.perf_counter() - middle))
        np.testing.assert_allclose(
            [each[0][1][0] for each in ours if each],
            [each for each in theirs if each is not None],
            atol=1e-4,
        )
    return np.median(seconds, axis=0) * 1e6 / HOPS_PER_ROUND
