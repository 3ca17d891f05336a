"""What the pipeline tells the outputs. `t` is seconds of signal since the first sample."""

from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Literal

SIGNAL = "signal"
"""The source of every fault that withholds decisions, as opposed to one in an output."""


@dataclass(frozen=True, slots=True)
class Event:
    name: ClassVar[str]
    noteworthy: ClassVar[bool] = True
    """False for what comes every hop or is only housekeeping: it is not printed or logged."""
    for_scripts: ClassVar[bool] = False
    """Printed as JSON, even if it is not noteworthy."""
    t: float

    def as_json(self) -> dict[str, Any]:
        record: dict[str, Any] = {"event": self.name}
        for each in fields(self):
            value = getattr(self, each.name)
            if value is not None and each.repr:  # the others are for our own use
                record["class" if each.name == "class_name" else each.name] = value
        record["t"] = round(self.t, 4)
        return record


@dataclass(frozen=True, slots=True)
class Ready(Event):
    name = "ready"


@dataclass(frozen=True, slots=True)
class Score(Event):
    """One score from 0 to 1 per class: each hop, or each cue for a cued model."""

    name = "score"
    noteworthy = False
    scores: dict[str, float]
    cue: float | None = None
    readouts: dict[str, float] | None = field(default=None, repr=False, compare=False)
    """What prompted readings are taken from, if the model has a read-out for them."""
    by_lag: tuple[float, ...] = field(default=(), repr=False, compare=False)
    """For a flash: the score's log odds, had it been seen each of `decoder.LAGS_S` later."""


@dataclass(frozen=True, slots=True)
class Press(Event):
    name = "press"
    class_name: str


@dataclass(frozen=True, slots=True)
class Release(Event):
    name = "release"
    class_name: str


@dataclass(frozen=True, slots=True)
class Fault(Event):
    name = "fault"
    reason: str
    remedy: str
    code: str
    source: str = SIGNAL


@dataclass(frozen=True, slots=True)
class Recovered(Event):
    name = "recovered"
    source: str = SIGNAL


@dataclass(frozen=True, slots=True)
class Paused(Event):
    name = "paused"


@dataclass(frozen=True, slots=True)
class Resumed(Event):
    name = "resumed"


@dataclass(frozen=True, slots=True)
class Cue(Event):
    """Something was offered at `t`; a cued model answers with one score."""

    name = "cue"


@dataclass(frozen=True, slots=True)
class Pulse(Event):
    """Close one jack briefly for a reason other than a press: step scanning, or a test."""

    name = "pulse"
    jack: int = 1


@dataclass(frozen=True, slots=True)
class Say(Event):
    """Speak `text`, as the device (a prompt) or as the wearer."""

    name = "say"
    text: str
    voice: Literal["prompt", "wearer"] = "prompt"
    phonemes: bool = False
    """`text` is in espeak-ng's phoneme notation."""
    spoken: str | None = field(default=None, compare=False)
    """What the voice is given, if not `text`."""

    def as_json(self) -> dict[str, Any]:
        record = Event.as_json(self)
        if self.voice == "wearer":
            record["spoken"] = self.spoken or self.text
        return record


@dataclass(frozen=True, slots=True)
class Rehearse(Event):
    """Render `texts` in the background, so that a later Say of one starts at once."""

    name = "rehearse"
    noteworthy = False
    texts: tuple[str, ...]
    voice: Literal["prompt", "wearer"] = "prompt"
    phonemes: bool = False


@dataclass(frozen=True, slots=True)
class Chime(Event):
    name = "chime"
    sound: Literal["wake", "standby", "call", "cue", "click"]


def stops_decisions(event: Event) -> bool:
    """Whether everything that the wearer set going must let go now."""
    return isinstance(event, Paused) or (isinstance(event, Fault) and event.source == SIGNAL)


@dataclass(frozen=True, slots=True)
class Problem:
    """Something wrong, in words for a carer. `code` is stable and listed in docs/faults.md."""

    code: str
    reason: str
    remedy: str

    def as_fault(self, t: float, source: str = SIGNAL) -> Fault:
        return Fault(t, self.reason, self.remedy, self.code, source)
