"""The scikit-learn classifiers on offer."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier

from brainswitch.signal.stream import Floats
from brainswitch_tools.learners.export import (
    affine_graph,
    check_agreement,
    idle_contrast,
    probability_graph,
)
from brainswitch_tools.learners.method import Examples, Learner, Learnt

PROBABILITY_FLOOR = 0.01
"""Added before the logarithm, since a tree or a vote can give exactly 0."""
MAX_COMPONENTS = 16

_LINEAR = (RidgeClassifier, LogisticRegression, LinearSVC, LinearDiscriminantAnalysis)


@dataclass(frozen=True)
class Trained:
    pipeline: Any
    has_idle: bool

    @property
    def is_linear(self) -> bool:
        return isinstance(self.pipeline[-1], _LINEAR)

    @property
    def contrast(self) -> Floats:
        return idle_contrast(len(self.pipeline.classes_), self.has_idle)

    def log_odds(self, features: Floats) -> Floats:
        if self.is_linear:
            values = self.pipeline.decision_function(features)
            if values.ndim == 1:
                values = np.column_stack([-values, values]) / 2
        else:
            values = np.log(self.pipeline.predict_proba(features) + PROBABILITY_FLOOR)
        return np.asarray(values @ self.contrast, np.float64)

    def to_onnx(self, features: Floats) -> bytes:
        if self.is_linear:
            graph, share = affine_graph(*self.folded()), 1.0
        else:
            # In 32 bits, a row on a tree's split or between two neighbours can fall either way.
            graph, share = probability_graph(self.pipeline, PROBABILITY_FLOOR, self.contrast), 0.98
        check_agreement(graph, features, self.log_odds(features), share)
        return graph

    def folded(self) -> tuple[Floats, Floats]:
        """Scaling, weights and contrast as one step: each ONNX node costs time on every hop."""
        scaler, linear = self.pipeline[0], self.pipeline[-1]
        weights = np.atleast_2d(linear.coef_).T / (
            1.0 if scaler.scale_ is None else scaler.scale_[:, None]
        )
        bias = linear.intercept_ - scaler.mean_ @ weights
        if weights.shape[1] == 1:
            weights, bias = weights * [-0.5, 0.5], bias * [-0.5, 0.5]
        return weights @ self.contrast, bias @ self.contrast


@dataclass(frozen=True)
class Affine:
    """For a learner that works out its own weights, features x classes."""

    weights: Floats
    bias: Floats

    def log_odds(self, features: Floats) -> Floats:
        return features @ self.weights + self.bias

    def to_onnx(self, features: Floats) -> bytes:
        graph = affine_graph(self.weights, self.bias)
        check_agreement(graph, features, self.log_odds(features))
        return graph


def side_by_side(learnt: Sequence[Learnt]) -> Affine:
    """Linear classifiers as one: each has its own run of the features, and of the outputs."""
    parts = [Affine(*each.folded()) if isinstance(each, Trained) else each for each in learnt]
    affine = [each for each in parts if isinstance(each, Affine)]
    assert len(affine) == len(parts)
    weights = block_diag(*(each.weights for each in affine))
    return Affine(weights, np.concatenate([each.bias for each in affine]))


def ridge(penalty: float) -> Learner:
    """Least squares on unscaled features, shrunk in proportion to their mean variance."""

    def steps(examples: Examples) -> list[Any]:
        alpha = penalty * examples.values.var(axis=0).mean() * len(examples.targets)
        return [StandardScaler(with_std=False), RidgeClassifier(alpha, class_weight="balanced")]

    return _learner(steps)


def logistic(strength: float) -> Learner:
    """`strength` is scikit-learn's C: smaller shrinks more."""
    return _learner(
        lambda _: [
            StandardScaler(),
            LogisticRegression(C=strength, class_weight="balanced", max_iter=300),
        ]
    )


def svm(strength: float) -> Learner:
    return _learner(
        lambda _: [StandardScaler(), LinearSVC(C=strength, class_weight="balanced", dual=False)]
    )


def lda() -> Learner:
    return _learner(
        lambda _: [StandardScaler(), LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")]
    )


def qda() -> Learner:
    def steps(examples: Examples) -> list[Any]:
        # Each class needs more rows than there are dimensions.
        fewest = int(np.bincount(examples.targets).min())
        return [*_reduced(examples, fewest - 1), QuadraticDiscriminantAnalysis(reg_param=0.1)]

    return _learner(steps)


def tree() -> Learner:
    return _learner(
        lambda _: [
            DecisionTreeClassifier(
                max_depth=6, min_samples_leaf=0.02, class_weight="balanced", random_state=0
            )
        ]
    )


def knn(neighbours: int | None = None) -> Learner:
    def steps(examples: Examples) -> list[Any]:
        rows = len(examples.targets)
        count = min(neighbours or round(rows**0.5), rows)
        return [*_reduced(examples, rows), KNeighborsClassifier(count)]

    return _learner(steps)


def _reduced(examples: Examples, most: int) -> list[Any]:
    components = max(1, min(MAX_COMPONENTS, most, examples.values.shape[1]))
    return [StandardScaler(), PCA(components, random_state=0)]


def _learner(steps: Callable[[Examples], list[Any]]) -> Learner:
    def learn(examples: Examples) -> Trained:
        pipeline = make_pipeline(*steps(examples))
        with warnings.catch_warnings():
            # Held-out figures show what a rough fit is worth; a carer cannot act on these.
            warnings.simplefilter("ignore", ConvergenceWarning)
            warnings.filterwarnings("ignore", "Only one sample available|The number of unique")
            pipeline.fit(examples.values, examples.targets)
        return Trained(pipeline, examples.has_idle)

    return learn


CLASSIFIERS: dict[str, Learner] = {
    "ridge": ridge(1.0),
    "logistic": logistic(0.02),
    "svm": svm(0.005),
    "lda": lda(),
    "qda": qda(),
    "tree": tree(),
    "knn": knn(),
}
