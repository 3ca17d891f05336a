"""The two ends of the vowel decoder: rhythm amplitudes in, the formants' velocity out."""

import numpy as np

from brainswitch.decode.stages.base import Stateless
from brainswitch.signal.stream import Floats

_FLOOR = 1e-12


class Amplitude(Stateless):
    """Log RMS against the common average: ... x channels x samples to ... x channels x 1."""

    def step(self, window: Floats) -> Floats:
        referenced = window - window.mean(axis=-2, keepdims=True)
        amplitudes: Floats = np.log(np.mean(referenced**2, axis=-1, keepdims=True) + _FLOOR) / 2
        return amplitudes


class Velocity:
    """Reads the velocity of F1 and F2 off the classifier's output, which it passes on.

    That output is how hard each class pulls. `pulls` is classes x 2: a full pull, in bark/s.
    """

    def __init__(self, pulls: Floats) -> None:
        if pulls.shape[1:] != (2,):
            raise ValueError("each class must pull on two formants")
        self._pulls = pulls
        self.restart()

    def restart(self) -> None:
        self.bark_per_s: Floats = np.zeros(2)

    def step(self, strengths: Floats) -> Floats:
        self.bark_per_s = strengths @ self._pulls
        return strengths
