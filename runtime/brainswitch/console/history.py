"""What has happened lately, as the page tells it."""

import time
from collections import deque
from dataclasses import asdict, dataclass, replace
from typing import Any

from brainswitch.conversation.events import (
    Answer,
    Ask,
    Called,
    CallEnded,
    Offer,
    Ring,
    Select,
    Standby,
    Woke,
    Word,
)
from brainswitch.events import (
    SIGNAL,
    Event,
    Fault,
    Paused,
    Press,
    Recovered,
    Resumed,
    Say,
    stops_decisions,
)
from brainswitch.storage.store import JsonStore
from brainswitch.storage.wordless import without_words
from brainswitch.text.labels import plain_name

_KEPT = 30
_KEPT_SAID = 5
_WITH_WORDS = (Say.name, Select.name, Ask.name, Answer.name)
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


@dataclass(frozen=True)
class StoredHistory:
    """Its entries' `at_s` count from `now_s`, which was `unix_s` by the clock on the wall."""

    recent: tuple[Entry, ...] = ()
    said: tuple[Entry, ...] = ()
    now_s: float = 0.0
    unix_s: float = 0.0

    def without_words(self) -> "StoredHistory":
        recent = tuple(each for each in self.recent if each.kind not in _WITH_WORDS)
        return replace(self, recent=recent, said=())


HISTORY = JsonStore("history.json", StoredHistory, "the list of what happened lately")


class History:
    def __init__(self) -> None:
        self.question: dict[str, Any] | None = None
        self._offer: str | None = None
        self._answered_t: float | None = None
        self._rang_t: float | None = None
        self._word = self._word_before = ""
        self._recent: deque[Entry] = deque(maxlen=_KEPT)
        self._said: deque[Entry] = deque(maxlen=_KEPT_SAID)

    @property
    def awaits_answer(self) -> bool:
        return self.question is not None and self.question["answer"] is None

    def follow(self, event: Event) -> None:
        self._follow_talk(event)
        if isinstance(event, Word):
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

    def erase(self) -> None:
        """Forget the wearer's words. What the device did stays."""
        self._said.clear()
        self._recent = deque(self.stored().without_words().recent, _KEPT)
        self._offer, self._word, self._word_before = None, "", ""
        if not self.awaits_answer:
            self.question = None

    def stored(self) -> StoredHistory:
        return StoredHistory(tuple(self._recent), tuple(self._said), time.monotonic(), time.time())

    def restore(self, stored: StoredHistory) -> None:
        shift_s = time.monotonic() - stored.now_s - max(time.time() - stored.unix_s, 0)
        for entries, kept in ((stored.recent, self._recent), (stored.said, self._said)):
            kept.extend(replace(each, at_s=each.at_s + shift_s) for each in entries)

    def newest_s(self, kind: str) -> float | None:
        return next((each.at_s for each in self._recent if each.kind == kind), None)

    def as_json(self) -> dict[str, Any]:
        return {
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
            self.question |= {"reason": event.reason, "hint": event.hint}
            self._answered_t = event.t
        elif isinstance(event, Ring):
            self._rang_t = event.t
        elif isinstance(event, Say) and event.voice == "wearer" and event.t != self._rang_t:
            self._hear(event)

    def _hear(self, say: Say) -> None:
        if say.t == self._answered_t:  # already shown, with its question
            return
        # The phoneme board empties its word as it speaks it, and IPA reads better than espeak's.
        words = f"/{self._word or self._word_before or say.text}/" if say.phonemes else say.text
        words = say.spoken or words
        self._said.appendleft(Entry(say.name, words, time.monotonic()))
        self.note(say.name, f"Said: {words}")


def _describe(event: Event) -> str | None:
    match event:
        case Press():
            return f"Pressed: {plain_name(event.class_name)}"
        case Fault():
            return (without_words(event.as_json()) or {}).get("reason")
        case Recovered():
            return "The signal is good again" if event.source == SIGNAL else "Working again"
        case Ask():
            return f"Asked: {event.question}" if event.question else "Asked a question"
        case Answer() if event.reason is not None:
            return f"Could not ask. {event.reason}"
        case CallEnded():
            return "Someone answered the call" if event.acknowledged else "The call has ended"
        case Answer():
            return f"Answered: {event.answer}"
        case Select():
            return f"Chose: {event.item}"
    return _PLAIN.get(type(event))
