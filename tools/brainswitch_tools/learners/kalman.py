"""A Kalman filter from amplitudes to the formants' velocity, as one matrix.

Run afresh over a fixed stretch of the past, the filter is linear in that stretch. So it goes into
the ONNX graph like any classifier, and nothing from before a fault lingers in it.
"""

from dataclasses import dataclass

import numpy as np

from brainswitch.signal.stream import Floats
from brainswitch_tools.learners.classifiers import Affine
from brainswitch_tools.learners.method import Examples

SHRINKAGE = 0.05


@dataclass(frozen=True)
class StateSpace:
    """Both about their means: state = `persistence` * last state + noise, of a size that keeps its
    covariance at `prior`; and reading = `observation` @ state + noise of covariance `noise`."""

    persistence: float
    prior: Floats
    observation: Floats
    noise: Floats

    def weights(self, steps: int) -> Floats:
        """State x readings x steps: the last estimate, from each reading in turn."""
        weights = np.zeros((*self.observation.T.shape, steps))
        kept, doubt = self.persistence**2, self.prior
        for step in range(steps):
            doubt = kept * doubt + (1 - kept) * self.prior
            seen = self.observation @ doubt
            gain = np.linalg.solve(seen @ self.observation.T + self.noise, seen).T
            remaining = np.eye(len(doubt)) - gain @ self.observation
            weights = np.tensordot(self.persistence * remaining, weights, 1)
            weights[..., step] = gain
            doubt = remaining @ doubt
        return weights


def learn_kalman(examples: Examples, pulls: Floats, steps: int, persistence: float) -> Affine:
    """Features are channels x `steps`. Each class means its row of `pulls`; idle, no movement.

    The result gives the velocity as a strength for each class's pull.
    """
    velocities = np.vstack([np.zeros(2), pulls])[examples.targets]
    readings = examples.values.reshape(len(velocities), -1, steps)[..., -1]
    states, centred = velocities - velocities.mean(axis=0), readings - readings.mean(axis=0)
    observation = np.linalg.lstsq(states, centred, rcond=1e-9)[0].T
    noise = np.cov(centred.T - observation @ states.T)
    noise += SHRINKAGE * (np.diag(noise.diagonal() + 1e-9) - noise)
    weights = StateSpace(persistence, np.cov(states.T), observation, noise).weights(steps)
    bias = velocities.mean(axis=0) - weights.sum(axis=-1) @ readings.mean(axis=0)
    to_strengths = np.linalg.pinv(pulls, 1e-9)
    return Affine(weights.reshape(2, -1).T @ to_strengths, bias @ to_strengths)
