"""Turns a classifier's log odds into probabilities that held-out rows bear out."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from brainswitch.decode.stages import Chain, Stage
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.trials import Indices

MIN_SLOPE = 0.05  # per standard deviation: a useless model's scores keep their order, near chance


@dataclass(frozen=True)
class Calibration:
    stage: Stage
    loss: float
    """Balanced log loss in nats: the yardstick for comparing methods."""

    def scores(self, evidence: Floats) -> Floats:
        with np.errstate(invalid="ignore"):  # withheld rows are NaN, and stay so
            return Chain([self.stage]).apply(evidence)


def calibrate(evidence: Floats, targets: Indices, has_idle: bool, trials: int) -> Calibration:
    """Platt scaling with one slope, and equal weight for each target.

    Platt's softened labels count trials rather than rows, so that a few perfect trials cannot
    yield a score of 99.9%.
    """
    scale = float(evidence.std()) or 1.0
    values = np.pad(evidence / scale, ((0, 0), (int(has_idle), 0)))
    columns, width = targets + has_idle, values.shape[1]
    doubt = 1 / (trials / width + 2)
    wanted = np.where(np.arange(width) == columns[:, None], 1 - doubt, doubt / (width - 1))
    weights = 1 / (width * np.bincount(columns)[columns, None])

    def loss_and_gradient(parameters: Floats) -> tuple[float, Floats]:
        logs = log_softmax(parameters[0] * values + np.r_[0, parameters[1:]], axis=1)
        errors = weights * (np.exp(logs) - wanted)
        gradient = np.r_[(errors * values).sum(), errors.sum(axis=0)[1:]]
        return -(weights * wanted * logs).sum(), gradient

    bounds = [(MIN_SLOPE, None), *[(None, None)] * (width - 1)]
    best = minimize(loss_and_gradient, np.eye(width)[0], jac=True, bounds=bounds)
    intercepts = best.x[1:] if has_idle else np.r_[0, best.x[1:]]
    parameters = {"slope": float(best.x[0] / scale), "intercepts": intercepts, "idle": has_idle}
    return Calibration(Stage("calibrate", parameters), float(best.fun))
