"""What has happened lately, as the page tells it."""

import time
from collections import deque
from dataclasses import asdict, dataclass
from typing import Any

from brainswitch.events import (
    Event,
    Fault,
    Paused,
    Press,
    Recovered,
    Resumed,
    Say,
    stops_decisions,
)
from brainswitch.intent.events import Answer, Ask, Called, Offer, Select, Standby, Woke, Word

_KEPT = 30
_KEPT_SAID = 5
_PLAIN: dict[type[Event], str] = {
    Paused: "Paused",
    Resumed: "Listening again",
    Woke: "Woke up",
    Standby: "Went to standby",
    Called: "Called for you",
}


@dataclass
class Entry:
    kind: str
    text: str
    at_s: float
    """By time.monotonic: a Pi with no network does not know the time of day."""
    count: int = 1


class History:
    def __init__(self) -> None:
        self.called_at_s: float | None = None
        self.question: dict[str, Any] | None = None
        self._offer: str | None = None
        self._answer: tuple[float, str] | None = None
        self._word = self._word_before = ""
        self._recent: deque[Entry] = deque(maxlen=_KEPT)
        self._said: deque[Entry] = deque(maxlen=_KEPT_SAID)

    @property
    def awaits_answer(self) -> bool:
        return self.question is not None and self.question["answer"] is None

    def follow(self, event: Event) -> None:
        self._follow_talk(event)
        if isinstance(event, Called):
            self.called_at_s = time.monotonic()
        elif isinstance(event, Word):
            self._word, self._word_before = event.ipa, self._word
        if text := _describe(event):
            self.note(event.name, text)

    def note(self, kind: str, text: str) -> None:
        entry = Entry(kind, text, time.monotonic())
        recent = self._recent
        # A fault that comes and goes must not push the presses off the list.
        is_back = len(recent) > 1 and recent[0].kind == "recovered" and recent[1].text == text
        if kind == "fault" and is_back:
            recent.popleft()
        if kind != "press" and recent and (recent[0].kind, recent[0].text) == (kind, text):
            entry.count += recent.popleft().count
        recent.appendleft(entry)

    def as_json(self) -> dict[str, Any]:
        return {
            "called_at_s": self.called_at_s,
            "offer": self._offer,
            "word": self._word,
            "question": self.question,
            "said": [asdict(each) for each in self._said],
            "recent": [asdict(each) for each in self._recent],
        }

    def _follow_talk(self, event: Event) -> None:
        if isinstance(event, Offer):
            self._offer = event.item
        elif isinstance(event, Select | Standby | Woke | Called | Ask | Answer) or stops_decisions(
            event
        ):
            self._offer = None
        if isinstance(event, Ask):
            self.question = {"text": event.question, "answer": None, "at_s": time.monotonic()}
        elif isinstance(event, Answer):
            text = self.question["text"] if self.question and self.awaits_answer else ""
            self.question = {"text": text, "answer": event.answer, "at_s": time.monotonic()}
            self._answer = (event.t, event.answer)
        elif isinstance(event, Say) and event.voice == "wearer":
            self._hear(event)

    def _hear(self, say: Say) -> None:
        if (say.t, say.text) == self._answer:  # already shown, with its question
            return
        # The phoneme board empties its word as it speaks it, and IPA reads better than espeak's.
        words = f"/{self._word or self._word_before or say.text}/" if say.phonemes else say.text
        self._said.appendleft(Entry(say.name, words, time.monotonic()))
        self.note(say.name, f"Said: {words}")


def _describe(event: Event) -> str | None:
    match event:
        case Press():
            return f"Pressed: {event.class_name}"
        case Fault():
            return event.reason
        case Recovered():
            return f"The {event.source} is working again"
        case Ask():
            return f"Asked: {event.question}" if event.question else "Asked a question"
        case Answer():
            return f"Answered: {event.answer}"
        case Select():
            return f"Chose: {event.item}"
    return _PLAIN.get(type(event))
