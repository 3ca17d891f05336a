"""One spoken offer, from its prompt until the next may begin."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from brainswitch.events import Event, Say
from brainswitch.intent.events import Offer
from brainswitch.intent.listener import Listener
from brainswitch.intent.reading_scale import ReadingScale

SETTLE_S = 2.0
"""For the last effort to fade, and for the wearer to get ready, before a first offer."""
LET_GO_S = 0.5
"""Between the end of one reading and the next prompt."""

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
        needed_s = busy_s + (scale.hop_s if scale.cued else LET_GO_S)
        return math.ceil(max(least_s, needed_s) / scale.hop_s - 1e-6) * scale.hop_s


class Turn:
    """A free-running model is read after the prompt ends; a cued one is locked to its start."""

    def __init__(
        self, offer: Offer, prompt: Sequence[Say], scales: Sequence[ReadingScale], pace: Pace
    ) -> None:
        t, self._hop_s = offer.t, scales[0].hop_s
        self._due: list[Event] = []
        spoken_t = t
        for part in prompt:
            self._due.append(replace(part, t=spoken_t))
            spoken_t += pace.speech_s(part.text)
        cue_t = t if scales[0].cued else spoken_t
        busy_s = max(spoken_t, *(cue_t + scale.end_s for scale in scales)) - t
        self._end_t = t + pace.step_s(scales[0], busy_s)
        self._listeners = [Listener(scale, cue_t) for scale in scales]
        offer = replace(offer, cue=round(cue_t, 4), until=round(self._end_t, 4))
        self._due = [offer, *self._listeners[0].cues(), *self._due]

    def step(self, t: float, events: list[Event]) -> list[Event]:
        for listener in self._listeners:
            listener.hear(t, events)
        due = [event for event in self._due if event.t <= t]
        self._due = self._due[len(due) :]
        return due

    def over(self, t: float) -> bool:
        return t > self._end_t - self._hop_s / 2 and all(each.done for each in self._listeners)

    @property
    def readings(self) -> list[float | None]:
        return [listener.reading for listener in self._listeners]
