"""How long speech and offers take."""

import math
from dataclasses import dataclass

from brainswitch.conversation.inference.readings import ReadingScale

SETTLE_S = 2.0
"""For the last effort to fade, and for the wearer to get ready, before a first offer."""

_WORD_PAUSE_S = 0.4
_CHARACTERS_A_WORD = 4.5  # few, so that the time is overestimated
_SPELT_OUT = {**dict.fromkeys(".,;:?!", 4), **dict.fromkeys("0123456789", 7)}


@dataclass(frozen=True)
class Pace:
    """The speaker does not report back, so how long it takes is reckoned from the text."""

    words_per_minute: int = 160
    interval_s: float | None = None

    def speech_s(self, text: str) -> float:
        characters = sum(_SPELT_OUT.get(each, 1) for each in text.rstrip(".?!"))
        return _WORD_PAUSE_S + characters / _CHARACTERS_A_WORD * 60 / self.words_per_minute

    def step_s(self, scale: ReadingScale, busy_s: float) -> float:
        """The length of an offer whose prompt and reading take `busy_s`, in whole hops."""
        least_s = self.interval_s or scale.trained_step_s or 0.0
        return math.ceil(max(least_s, busy_s) / scale.hop_s - 1e-6) * scale.hop_s
