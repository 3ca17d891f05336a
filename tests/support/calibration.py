"""A synthetic wearer on a simulated board who does what a calibration's prompts say."""

import math

import numpy as np

from brainswitch_tools.simulator.board import SimulatedCyton

_STEP_S = 0.04


class FollowingCyton(SimulatedCyton):
    """Runs far faster than real time, but stands still while a prompt is due.

    So the wearer gets each prompt about when a person would, however busy the machine is.
    """

    def __init__(self, wearer):
        self.wearer = wearer
        self._source = _Remembered(wearer)
        self._due_s = math.inf
        self._offset_s = 0.0
        self._checks = 0
        super().__init__(self._source)

    def follow(self, prompt):
        """`prompt` is as `calibrate --json` prints it."""
        self.wearer.intend(prompt.get("label"))
        if "seconds" not in prompt:
            self._checks += 1
            self._due_s = math.inf
            return
        if self._due_s == math.inf and self._checks > 1:  # an outage moves the file's clock
            self._offset_s = self.wearer.t - prompt["t"]
        self._due_s = prompt["t"] + prompt["seconds"] + self._offset_s

    def advance(self, seconds):
        if self._due_s == math.inf:
            return super().advance(min(seconds, _STEP_S / 2))
        room_s = max(self._due_s + _STEP_S / 2 - self.wearer.t, 0)
        return super().advance(min(seconds, room_s))

    def true_time_s(self, recording, t):
        """When the wearer gave the samples that `recording` has at `t`."""
        sample = recording.microvolts[:, [round(t * recording.rate_hz)]]
        distances = np.abs(np.hstack(self._source.given) - sample).max(axis=0)
        assert distances.min() < 0.05
        return distances.argmin() / recording.rate_hz


class _Remembered:
    def __init__(self, wearer):
        self.channels, self.rate_hz = wearer.channels, wearer.rate_hz
        self.given = []
        self._wearer = wearer

    def read(self, samples):
        self.given.append(self._wearer.read(samples))
        return self.given[-1]
