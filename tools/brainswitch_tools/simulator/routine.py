"""A synthetic wearer who intends the same thing at regular times, for ever."""

from brainswitch.stream import Floats
from brainswitch_tools.simulator.wearer import SyntheticWearer

_REST_S = 7.0
_EFFORT_S = 3.0


class Routine:
    def __init__(self, wearer: SyntheticWearer, label: str) -> None:
        self.channels = wearer.channels
        self.rate_hz = wearer.rate_hz
        self._wearer = wearer
        self._label = label

    def read(self, samples: int) -> Floats:
        resting = self._wearer.t % (_REST_S + _EFFORT_S) < _REST_S
        self._wearer.intend(None if resting else self._label)
        return self._wearer.read(samples)
