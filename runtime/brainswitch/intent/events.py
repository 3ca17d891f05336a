"""What the wake gate, yes/no and the scanner are told, and tell."""

from dataclasses import dataclass
from typing import Literal

from brainswitch.events import Event


@dataclass(frozen=True, slots=True)
class Woke(Event):
    name = "woke"


@dataclass(frozen=True, slots=True)
class Standby(Event):
    name = "standby"


@dataclass(frozen=True, slots=True)
class Called(Event):
    """The wearer wants the carer."""

    name = "called"


@dataclass(frozen=True, slots=True)
class Ask(Event):
    """A yes/no question is put. An empty one is a question that the carer has spoken."""

    name = "ask"
    question: str = ""


@dataclass(frozen=True, slots=True)
class Answer(Event):
    name = "answer"
    answer: Literal["yes", "no", "not sure"]
    confidence: float | None = None


@dataclass(frozen=True, slots=True)
class Offer(Event):
    """This is the item that an intention would now choose."""

    name = "offer"
    item: str
    cue: float | None = None
    """When the wearer is taken to have heard or seen it."""
    until: float | None = None
    next_item: str | None = None


@dataclass(frozen=True, slots=True)
class Select(Event):
    name = "select"
    item: str
    confidence: float


@dataclass(frozen=True, slots=True)
class Word(Event):
    """The word on the phoneme board is now this, in IPA."""

    name = "word"
    ipa: str


@dataclass(frozen=True, slots=True)
class Highlight(Event):
    """The sensor saw an AAC device move to its next item."""

    name = "highlight"
    noteworthy = False
