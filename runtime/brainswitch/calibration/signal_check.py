"""Watches the electrodes, a few seconds at a time."""

from collections.abc import Sequence

import numpy as np

from brainswitch.signal.electrodes import Electrode, assess_electrodes
from brainswitch.signal.stream import Floats, Problem

WINDOW_S = 3.0
_NO_CONTACT = ("railed", "flat")


class SignalCheck:
    def __init__(
        self, channels: Sequence[str], rate_hz: float, full_scale_microvolts: float | None
    ) -> None:
        self.electrodes: list[Electrode] = []
        """As last judged."""
        self._channels = channels
        self._rate_hz = rate_hz
        self._full_scale_microvolts = full_scale_microvolts
        self._excused: set[str] = set()
        self._pieces: list[Floats] = []
        self._samples = 0

    def restart(self) -> None:
        self._pieces, self._samples = [], 0

    def add(self, microvolts: Floats) -> bool:
        """Whether these samples complete a window, which has then been judged."""
        self._pieces.append(microvolts)
        self._samples += microvolts.shape[1]
        if self._samples < WINDOW_S * self._rate_hz:
            return False
        self.electrodes = assess_electrodes(
            np.hstack(self._pieces), self._rate_hz, self._channels, self._full_scale_microvolts
        )
        self.restart()
        return True

    def excuse(self) -> None:
        """Stop complaining of the electrodes that are bad now; of any, if none was judged yet."""
        bad = [each.name for each in self.electrodes if not each.good]
        self._excused.update(bad if self.electrodes else self._channels)

    def problem(self, *, strict: bool) -> Problem | None:
        """Unless `strict`, noise passes: a clenched jaw may be the very task."""
        bad = [
            each
            for each in self.electrodes
            if each.name not in self._excused
            and (not each.good if strict else each.trouble in _NO_CONTACT)
        ]
        if not bad:
            return None
        names = ", ".join(each.name for each in bad)
        return Problem(str(bad[0].trouble), f"The signal at {names} is bad.", bad[0].advice)
