"""A recording as something for a simulated board to measure."""

import numpy as np

from brainswitch.signal.stream import Floats
from brainswitch_tools.recordings.recording import Recording


class Playback:
    def __init__(self, recording: Recording, repeat: bool = False) -> None:
        self.channels = recording.channels
        self.rate_hz = recording.rate_hz
        self._microvolts = recording.microvolts
        self._repeat = repeat
        self._position = 0

    @property
    def used_up(self) -> bool:
        return not self._repeat and self._position >= self._microvolts.shape[1]

    def read(self, samples: int) -> Floats:
        start, self._position = self._position, self._position + samples
        if self._repeat:
            return self._microvolts[:, np.arange(start, self._position) % self._microvolts.shape[1]]
        return self._microvolts[:, start : self._position]
