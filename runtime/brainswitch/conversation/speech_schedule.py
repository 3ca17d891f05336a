"""How long speech and offers take, and what must wait for what."""

import math
from dataclasses import dataclass

from brainswitch.config.interaction import OffersSettings
from brainswitch.conversation.events import Queued
from brainswitch.events import Chime, Event, Say

SETTLE_S = 2.0
"""For the last effort to fade, and for the wearer to get ready, before a first offer."""

_WORD_PAUSE_S = 0.4
_CHARACTERS_A_WORD = 4.5  # few, so that the time is overestimated
_SPELT_OUT = {**dict.fromkeys(".,;:?!", 4), **dict.fromkeys("0123456789", 7)}
ALARM_S = 2.5
_SLACK_S = 1.0  # speech is reckoned on the long side, and a first offer waits at least this


@dataclass(frozen=True)
class Pace:
    """The speaker does not report back, so how long it takes is reckoned from the text."""

    words_per_minute: int = 160
    interval_s: float | None = None
    read_s: float = OffersSettings.read_s

    def speech_s(self, text: str) -> float:
        characters = sum(_SPELT_OUT.get(each, 1) for each in text.rstrip(".?!"))
        return _WORD_PAUSE_S + characters / _CHARACTERS_A_WORD * 60 / self.words_per_minute

    def step_s(self, busy_s: float, hop_s: float, trained_step_s: float | None) -> float:
        """The length of an offer whose prompt and reading take `busy_s`, in whole hops."""
        least_s = self.interval_s or trained_step_s or 0.0
        return math.ceil(max(least_s, busy_s) / hop_s - 1e-6) * hop_s


class SpeechSchedule:
    """Reckons when the speaker falls silent, so that no offer is made unheard.

    A prompt cuts off an earlier one. It waits for the wearer's words, the alarm, a notice, and
    whatever was said in the same hop.
    """

    def __init__(self, pace: Pace) -> None:
        self._pace = pace
        self._free_t = self._protected_t = 0.0

    def pass_time(self, seconds: float) -> None:
        self._free_t -= seconds
        self._protected_t -= seconds

    def is_protected(self, t: float) -> bool:
        """Whether the wearer's words, the alarm or a notice are still sounding."""
        return t < self._protected_t

    def arrange(self, t: float, events: list[Event]) -> float | None:
        """Turns each Say that must wait into a Queued. If the offers must wait too, until when."""
        has_spoken = delays_offers = False
        for place, event in enumerate(events):
            if isinstance(event, Chime) and event.sound == "call":
                self._free_t = self._protected_t = max(t, self._free_t) + ALARM_S
            elif isinstance(event, Say):
                is_notice, start_t = isinstance(event, Queued), t
                if is_notice or has_spoken or t < self._protected_t:
                    events[place], start_t = Queued.of(event), max(t, self._free_t)
                self._free_t = start_t + self._pace.speech_s(event.text)
                if is_notice or event.voice == "wearer":
                    self._protected_t = self._free_t
                has_spoken = True
                delays_offers |= is_notice or start_t - t > _SLACK_S
        return self._free_t if delays_offers else None
