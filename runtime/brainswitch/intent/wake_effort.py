"""How a wearer who is not being offered anything asks to be."""

from collections import deque

from brainswitch.events import Chime, Event, Score
from brainswitch.intent.listener import Listener
from brainswitch.intent.odds import log_odds
from brainswitch.intent.reading_scale import ReadingScale

TICK_S = 10.0
_RARE_READING = 2.0
_FIRST_MEMORY_S, _MEMORY_S = 30.0, 120.0


def _level(scale: ReadingScale) -> float:
    """Rare at rest if the model allows, but never out of reach of an average effort."""
    return max(min(_RARE_READING, scale.separation), scale.separation / 2, _RARE_READING / 2)


class _Baseline:
    """Follows drift, which would otherwise knock all night or shut the wearer out."""

    def __init__(self) -> None:
        self._mean = 0.0
        self._memory_s = _FIRST_MEMORY_S

    def remove(self, log_odds: float, scale: ReadingScale, since_s: float) -> float:
        """The reading, had there been no drift."""
        reading = scale.reading(log_odds - self._mean)
        self._memory_s = min(self._memory_s + since_s, _MEMORY_S)
        self._mean += reading * scale.spread * since_s / self._memory_s
        return reading


class Hold:
    """An effort that began from rest, fills one reading, and then lasts `longer_s`."""

    def __init__(self, scale: ReadingScale, longer_s: float = 0.0) -> None:
        self._scale = scale
        self._hops = max(1, round((scale.end_s - scale.start_s) / scale.hop_s))
        self._latest: deque[float] = deque(maxlen=self._hops)
        self._readings: deque[float] = deque(maxlen=round(longer_s / scale.hop_s) + 1)
        self._baseline = _Baseline()
        self._armed = False
        self.heard = False

    def restart(self) -> None:
        self._latest.clear()
        self._readings.clear()
        self._armed = self.heard = False

    def step(self, t: float, events: list[Event]) -> list[Event]:
        for event in events:
            if isinstance(event, Score):
                self._latest.append(log_odds(event.scores[self._scale.class_name]))
                if len(self._latest) == self._hops:
                    mean = sum(self._latest) / self._hops
                    self._judge(self._baseline.remove(mean, self._scale, self._scale.hop_s))
        return []

    def _judge(self, reading: float) -> None:
        self._armed |= reading < _level(self._scale)
        if reading < self._scale.separation / 4:
            self._readings.clear()
            return
        self._readings.append(reading)
        if self._armed and len(self._readings) == self._readings.maxlen:
            self.heard = sum(self._readings) / len(self._readings) >= _level(self._scale)


class Tick:
    """A cued model can answer only a cue, so a short tone comes now and then."""

    def __init__(self, scale: ReadingScale) -> None:
        self._scale = scale
        self._listener: Listener | None = None
        self._next_t: float | None = None
        self.heard = False

    def restart(self) -> None:
        self._listener = self._next_t = None
        self.heard = False

    def step(self, t: float, events: list[Event]) -> list[Event]:
        if self._next_t is None:
            self._next_t = t + TICK_S
        if self._listener is not None:
            self._listener.hear(t, events)
            if self._listener.done:
                self.heard = (self._listener.reading or 0.0) >= _level(self._scale)
                self._listener = None
        elif t >= self._next_t:
            self._listener, self._next_t = Listener(self._scale, t), t + TICK_S
            return [Chime(t, "cue"), *self._listener.cues()]
        return []
