"""A synthetic wearer who intends the same thing at regular times, for ever."""

import numpy as np

from brainswitch.errors import UserError
from brainswitch.signal.stream import Floats
from brainswitch_tools.simulator.wearer import SyntheticWearer
from brainswitch_tools.simulator.wearer.responses import RHYTHM_GAINS

_REST_S = 7.0
_EFFORT_S = 3.0


class Routine:
    def __init__(self, wearer: SyntheticWearer, label: str) -> None:
        if not _has_effect(label):
            raise UserError(
                f"The synthetic wearer cannot intend {label!r}. The choices are: "
                f"{', '.join(RHYTHM_GAINS)}, blink, clench, or a flicker such as 13Hz."
            )
        self.channels = wearer.channels
        self.rate_hz = wearer.rate_hz
        self._wearer = wearer
        self._label = label

    def read(self, samples: int) -> Floats:
        resting = self._wearer.t % (_REST_S + _EFFORT_S) < _REST_S
        self._wearer.intend(None if resting else self._label)
        return self._wearer.read(samples)


def _has_effect(label: str) -> bool:
    resting, intending = SyntheticWearer(["C3"]), SyntheticWearer(["C3"])
    intending.intend(label)
    return not np.array_equal(resting.read(250), intending.read(250))
