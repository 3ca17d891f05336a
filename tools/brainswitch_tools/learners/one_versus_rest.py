"""One yes/no classifier for each target, each on the few features that ADEN picks for it."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from onnx import helper
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import ConvergenceWarning
from sklearn.svm import LinearSVC

from brainswitch.decode.decoder import INPUT, OUTPUT
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.trials import Indices
from brainswitch_tools.learners.export import check_agreement, idle_contrast, make_graph
from brainswitch_tools.learners.method import Examples

FEATURES_KEPT = 6
NEIGHBOURS = 5
_VOTE_FLOOR = 0.01


def aden(values: Floats, targets: Indices) -> Indices:
    """Targets x `FEATURES_KEPT`: the columns with the largest Cohen's d against all other rows."""
    chosen = []
    for target in range(targets.max() + 1):
        own, rest = values[targets == target], values[targets != target]
        spread = np.sqrt((own.var(axis=0) + rest.var(axis=0)) / 2) + 1e-9
        distances = np.abs(own.mean(axis=0) - rest.mean(axis=0)) / spread
        chosen.append(np.argsort(-distances, kind="stable")[:FEATURES_KEPT])
    return np.array(chosen)


@dataclass(frozen=True)
class Margins:
    """Powers have long tails, so margins are compressed, or a few would set the scale for all."""

    weights: Floats
    bias: Floats
    contrast: Floats

    def log_odds(self, features: Floats) -> Floats:
        return np.asarray(np.arcsinh(features @ self.weights + self.bias) @ self.contrast)

    def to_onnx(self, features: Floats) -> bytes:
        nodes = [
            helper.make_node("Gemm", [INPUT, "weights", "bias"], ["margins"]),
            helper.make_node("Asinh", ["margins"], ["compressed"]),
            helper.make_node("MatMul", ["compressed", "contrast"], [OUTPUT]),
        ]
        graph = make_graph(nodes, vars(self), features.shape[1], self.contrast.shape[1])
        check_agreement(graph, features, self.log_odds(features))
        return graph


def learn_lda(examples: Examples) -> Margins:
    return _linear(examples, lambda: LinearDiscriminantAnalysis(solver="lsqr", shrinkage=1e-3))


def learn_svm(examples: Examples) -> Margins:
    return _linear(examples, lambda: LinearSVC(dual=False))


def _linear(examples: Examples, make: Callable[[], Any]) -> Margins:
    chosen = aden(examples.values, examples.targets)
    weights, bias = np.zeros((examples.values.shape[1], len(chosen))), np.zeros(len(chosen))
    for target, columns in enumerate(chosen):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            warnings.filterwarnings("ignore", "Only one sample available")
            fitted = make().fit(examples.values[:, columns], examples.targets == target)
        weights[columns, target], bias[target] = fitted.coef_[0], fitted.intercept_[0]
    return Margins(weights, bias, idle_contrast(len(chosen), examples.has_idle))


@dataclass(frozen=True)
class Neighbours:
    """For each target, the log of its share of the nearest training rows in its own features."""

    chosen: Indices
    known: Floats
    """Targets x rows x features kept."""
    own: Floats
    """Targets x rows: 1 where the row is of that target."""
    contrast: Floats

    @property
    def _count(self) -> int:
        return min(NEIGHBOURS, self.own.shape[1])

    def log_odds(self, features: Floats) -> Floats:
        shares = []
        for columns, known, own in zip(self.chosen, self.known, self.own, strict=True):
            distances = np.sum((features[:, None, columns] - known) ** 2, axis=-1)
            shares.append(own[np.argsort(distances, kind="stable")[:, : self._count]].mean(axis=1))
        return np.asarray(np.log(np.transpose(shares) + _VOTE_FLOOR) @ self.contrast)

    def to_onnx(self, features: Floats) -> bytes:
        targets, rows = self.own.shape
        constants: dict[str, Any] = {
            "chosen": self.chosen[:, None],
            "known": self.known,
            "count": np.array([self._count]),
            "starts": rows * np.arange(targets)[:, None],
            "own": self.own.ravel(),
            "floor": np.array(_VOTE_FLOOR),
            "contrast": self.contrast,
        }
        node = helper.make_node
        nodes = [
            node("Gather", [INPUT, "chosen"], ["picked"], axis=1),
            node("Sub", ["picked", "known"], ["gaps"]),
            node("ReduceSumSquare", ["gaps"], ["distances"], axes=[3], keepdims=0),
            node("TopK", ["distances", "count"], ["least", "nearest"], largest=0),
            node("Add", ["nearest", "starts"], ["places"]),
            node("Gather", ["own", "places"], ["votes"]),
            node("ReduceMean", ["votes"], ["shares"], axes=[2], keepdims=0),
            node("Add", ["shares", "floor"], ["floored"]),
            node("Log", ["floored"], ["logs"]),
            node("MatMul", ["logs", "contrast"], [OUTPUT]),
        ]
        graph = make_graph(nodes, constants, features.shape[1], self.contrast.shape[1])
        # Few rows, as each is set against all that are known. In 32 bits a tie can fall either way.
        few = features[:: 1 + len(features) // 50]
        check_agreement(graph, few, self.log_odds(few), share=0.9)
        return graph


def learn_knn(examples: Examples) -> Neighbours:
    chosen = aden(examples.values, examples.targets)
    own = examples.targets == np.arange(len(chosen))[:, None]
    known = examples.values[:, chosen].swapaxes(0, 1)
    return Neighbours(chosen, known, own * 1.0, idle_contrast(len(chosen), examples.has_idle))
