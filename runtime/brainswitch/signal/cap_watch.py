"""Watches the running signal for a scale, or a cap, that is not as it was in training."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from brainswitch.signal.cap_fit import compare
from brainswitch.signal.resting import Meter, RestingSignal, level_microvolts, typical
from brainswitch.signal.stream import Floats, Problem

SOURCE = "cap"
OFF_SCALE = 10.0
OFF_SCALE_WINDOWS = 3
AT_ONCE_ABOVE = 30.0
OFF_SCALE_MUSCLE_WINDOWS = 20  # there an effort is itself far off the resting scale
KEPT_WINDOWS = 20
JUDGED_EVERY = 10

_GAIN = "Check the ear clips, and switch the board off and on. If it lasts, calibrate again."
_TOO_LARGE = Problem("scale", "The signal is far larger than it was in training.", _GAIN)
_TOO_SMALL = Problem("scale", "The signal is far smaller than it was in training.", _GAIN)


class CapWatch:
    """While the scale is right it measures every other window, which halves its cost."""

    def __init__(
        self, trained: RestingSignal, channels: Sequence[str], meter: Meter, brain_signal: bool
    ) -> None:
        self.off_scale: Problem | None = None
        """While this stands, no score can be trusted."""
        self.misfit: Problem | None = None
        """Advice only."""
        self._trained = trained
        self._channels = channels
        self._meter = meter
        self._patience = OFF_SCALE_WINDOWS if brain_signal else OFF_SCALE_MUSCLE_WINDOWS
        self._at_once_above = AT_ONCE_ABOVE if brain_signal else np.inf
        self._hops: list[Floats] = []
        self._skip_hops = self._off_windows = self._unjudged = 0
        self._windows: deque[Floats] = deque(maxlen=KEPT_WINDOWS)
        self._suspected: Problem | None = None

    def restart(self) -> None:
        self._hops.clear()
        self._skip_hops = 0

    def add(self, hop: Floats) -> None:
        if self._skip_hops:
            self._skip_hops -= 1
            return
        self._hops.append(hop)
        if len(self._hops) == self._meter.hops:
            covariance = self._meter.covariance(self._hops)
            self._hops.clear()
            self._weigh(covariance)

    def _weigh(self, covariance: Floats) -> None:
        scale = level_microvolts(covariance) / self._trained.microvolts
        if not 1 / OFF_SCALE < scale < OFF_SCALE:
            self._off_windows += 1
            if self._off_windows >= self._patience or scale > self._at_once_above:
                self.off_scale = _TOO_SMALL if scale < 1 else _TOO_LARGE
            return
        self.off_scale, self._off_windows, self._skip_hops = None, 0, self._meter.hops
        self._windows.append(covariance)
        self._unjudged += 1
        if len(self._windows) == KEPT_WINDOWS and self._unjudged >= JUDGED_EVERY:
            self._unjudged = 0
            self._judge()

    def _judge(self) -> None:
        """It takes two findings in a row to speak, and one clean look to take it back."""
        found = compare(typical(np.array(self._windows)), self._trained.covariance, self._channels)
        before, self._suspected = self._suspected, found
        if found is None or found == before or (before is not None and self.misfit is None):
            self.misfit = found
