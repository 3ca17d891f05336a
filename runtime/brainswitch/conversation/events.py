"""What the conversation is told, and tells."""

import unicodedata
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from brainswitch.conversation.states import Cause
from brainswitch.decode.model import Response
from brainswitch.errors import UserError
from brainswitch.events import Event, Say

if TYPE_CHECKING:  # a plain switch starts sooner without it
    from brainswitch.phrases.phrase_file import Item

MAX_QUESTION = 200


@dataclass(frozen=True, slots=True)
class Move(Event):
    """Asks for a change of state. The conductor takes it, and no output sees it."""

    name = "move"
    noteworthy = False
    cause: Cause
    limit_s: float | None = None
    """How long a pause or a calibration may last."""
    text: str = ""
    """The question to ask, or why an exchange is abandoned."""


@dataclass(frozen=True, slots=True)
class Queued(Say):
    """Said after whatever is being said, where a plain Say would cut off a prompt."""

    @classmethod
    def of(cls, say: Say) -> "Queued":
        return cls(say.t, say.text, say.voice, say.phonemes, say.spoken)


@dataclass(frozen=True, slots=True)
class Woke(Event):
    name = "woke"


@dataclass(frozen=True, slots=True)
class Standby(Event):
    name = "standby"
    efforts: tuple[tuple[float, float], ...] | None = None
    """When to try, in seconds from the start, to begin waking. None for a cued model."""


@dataclass(frozen=True, slots=True)
class RhythmChanged(Event):
    """The model in use cannot hear the rhythm that the wearer knows, so this one replaces it."""

    name = "rhythm"
    efforts: tuple[tuple[float, float], ...]


@dataclass(frozen=True, slots=True)
class CanCall(Event):
    """The wearer has been unable to call for a minute, or now can again."""

    name = "can-call"
    can_call: bool
    code: str | None = None
    reason: str | None = None


@dataclass(frozen=True, slots=True)
class Cap(Event):
    """A carer has said that the cap is off, or it is back."""

    name = "cap"
    off: bool


@dataclass(frozen=True, slots=True)
class Called(Event):
    """The wearer wants the carer."""

    name = "called"
    about: str | None = None
    """The urgent phrase that made the call."""


@dataclass(frozen=True, slots=True)
class Ring(Event):
    """The call sounds, for the first time or again."""

    name = "ring"


@dataclass(frozen=True, slots=True)
class Acknowledge(Event):
    """Someone has come, or else the wearer has taken the call back."""

    name = "acknowledge"
    noteworthy = False
    taken_back: Called | None = None
    """The one call that the wearer undoes. None when a carer answers them all."""


@dataclass(frozen=True, slots=True)
class CallEnded(Event):
    name = "call-ended"
    acknowledged: bool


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
    reason: str | None = None
    """Why the question could not be asked."""
    hint: str | None = None
    """Why it is not sure of a question that was asked."""


@dataclass(frozen=True, slots=True)
class Offer(Event):
    """This is the item that an intention would now choose."""

    name = "offer"
    item: str
    cue: float | None = None
    """When the wearer is taken to have heard or seen it."""
    until: float | None = None
    next_item: str | None = None
    groups: dict[str, tuple[str, ...]] | None = None
    """For each class, the items that trying with it stands for."""


@dataclass(frozen=True, slots=True)
class Flash(Event):
    """These items are to be lit for a moment, at `cue`. A new layout cancels those not yet due."""

    name = "flash"
    noteworthy = False
    for_scripts = True
    cue: float
    items: tuple[str, ...]
    places: tuple[int, ...] = field(default=(), repr=False)
    """Of the layout's cells. A flash of no items lights a blank one."""


@dataclass(frozen=True, slots=True)
class FlashShown(Event):
    """A screen drew the flash that was due at `cue`. One that it does not report is dropped."""

    name = "flash-shown"
    noteworthy = False
    cue: float
    shown_t: float


@dataclass(frozen=True, slots=True)
class Cell:
    """One place on the wearer's screen."""

    item: str
    """As offers name it. Empty for a place that is kept free."""
    label: str
    kind: Literal["letter", "word", "control", "phrase"]


@dataclass(frozen=True, slots=True)
class Layout(Event):
    """What can be chosen now, each in its place."""

    name = "layout"
    noteworthy = False
    cells: tuple[Cell, ...]
    title: str = ""
    page: Literal[
        "menu", "letters", "signs", "confirm", "exchange", "standby", "waking", "copy"
    ] = "menu"
    sentence: str | None = None
    """While Speak is being confirmed: exactly what would be said."""
    rows: tuple[int, ...] = ()
    """Where cells flash: how many are in each row. Otherwise the screen arranges them."""
    wanted: str | None = None
    """In a calibration, the item to watch."""


@dataclass(frozen=True, slots=True)
class Screen(Event):
    """Whether a screen shows the wearer the offers."""

    name = "screen"
    noteworthy = False
    showing: bool


@dataclass(frozen=True, slots=True)
class Text(Event):
    """The writing board has opened, or its draft or choices have changed."""

    name = "text"
    text: str
    choices: tuple[str, ...]
    is_use: bool = field(default=False, repr=False, compare=False)
    """The change was surely the wearer's doing, and so puts off standby."""


@dataclass(frozen=True, slots=True)
class Written(Event):
    """The wearer has spoken this sentence from the board, or wants it kept as a phrase."""

    name = "written"
    noteworthy = False
    text: str
    spelt: str
    """With the apostrophes that the wearer may leave out."""
    keep: bool = False


@dataclass(frozen=True, slots=True)
class Erase(Event):
    """What the wearer wrote is to be forgotten, wherever it is held."""

    name = "erase"
    noteworthy = False


@dataclass(frozen=True, slots=True)
class WordsChanged(Event):
    """A carer has changed the wearer's stored names or words."""

    name = "words-changed"
    noteworthy = False


@dataclass(frozen=True, slots=True)
class PhrasesChanged(Event):
    """These are now the top menu's phrases and menus."""

    name = "phrases-changed"
    noteworthy = False
    items: tuple["Item", ...]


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


@dataclass(frozen=True, slots=True)
class LabelledOffer:
    cue_t: float
    until_t: float
    tried: str | None
    """The class that the wearer tried with, or None if they rested."""


@dataclass(frozen=True, slots=True)
class OffersLabelled(Event):
    """An answer, selection or sentence has stood, so what its offers asked for is now known."""

    name = "known"
    noteworthy = False
    offers: tuple[LabelledOffer, ...]


@dataclass(frozen=True, slots=True)
class ResponsesMeasured(Event):
    """A warm-up has measured how each class reads today. Tell it to the pipeline."""

    name = "refresh"
    noteworthy = False
    responses: dict[str, Response]
    is_working: bool = True


def tidy_question(typed: str) -> str:
    if len(typed) > MAX_QUESTION:
        raise UserError(f"A question has at most {MAX_QUESTION} characters. Shorten it.")
    question = " ".join(typed.split())
    if any(unicodedata.category(each) in ("Cc", "Cs") for each in question):
        raise UserError("The question holds control characters. Type it as plain text.")
    return question
