"""Cuts the stretch around each cue out of a running signal."""

from collections import deque

import numpy as np

from brainswitch.decode.model import Epoch
from brainswitch.signal.stream import Floats


class EpochCutter:
    def __init__(self, epoch: Epoch, rate_hz: float) -> None:
        self._epoch = epoch
        self._rate_hz = rate_hz
        # A second to spare, for a cue that is reported after the fact.
        self._capacity = epoch.samples + max(-epoch.start_samples, 0) + round(rate_hz)
        self._held: Floats | None = None
        self._cues: deque[float] = deque()

    def cue(self, t: float) -> None:
        """Cues come in order of time, and may come ahead of it."""
        self._cues.append(t)

    def restart(self) -> None:
        self._held = None

    def step(self, t: float, hop: Floats) -> list[tuple[float, Floats]]:
        """Each cue whose epoch is now complete, with that epoch. One that spans a break is lost."""
        held = hop if self._held is None else np.concatenate([self._held, hop], axis=-1)
        self._held = held[..., -self._capacity :]
        length, complete = held.shape[-1], []
        while self._cues:
            age = round((t - self._cues[0]) * self._rate_hz)
            start = length - 1 - age + self._epoch.start_samples
            if start + self._epoch.samples > length:
                break
            cue = self._cues.popleft()
            if start >= 0:
                complete.append((cue, held[..., start : start + self._epoch.samples]))
        return complete
