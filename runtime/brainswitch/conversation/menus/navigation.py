"""What auditory scanning offers, what each item does, and how to take it back."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

from brainswitch.conversation.events import Acknowledge, Called, Move, Word
from brainswitch.conversation.states import Cause
from brainswitch.events import Event, Pulse, Say
from brainswitch.phrases.phrase_file import Item
from brainswitch.text.language import Language
from brainswitch.text.phonemes import BY_FREQUENCY, Phoneme

MOST_UNDOS = 50
LONGEST_WORD = 30
_ROW_SIZES = (6, 6, 6, 6, 6, 7, 7)


BACK, UNDO = Item("Back", "back"), Item("Undo", "undo")
CALL, SPEAK = Item("Call", "call"), Item("Speak", "speak")
WRITE, SLEEP = Item("Write", "write"), Item("Sleep", "sleep")
SWITCH = Item("Switch", "press", jack=1)
SWITCHES = tuple(Item(f"Switch {jack}", "press", jack=jack) for jack in (1, 2))
VOICED = ("say", "speak", "call")
"""Actions that cannot be taken back."""


def _phoneme_item(phoneme: Phoneme) -> Item:
    sounds = (Say(0, phoneme.alone, phonemes=True), Say(0, phoneme.example))
    return Item(f"{phoneme.ipa} as in {phoneme.example}", "add", phoneme=phoneme, sounds=sounds)


def _row(phonemes: Sequence[Phoneme]) -> Item:
    sounds = (Say(0, " ".join(each.alone for each in phonemes), phonemes=True),)
    label = " ".join(each.ipa for each in phonemes)
    return Item(label, "open", tuple(map(_phoneme_item, phonemes)), sounds=sounds)


def _board() -> Item:
    phonemes = iter(BY_FREQUENCY)
    rows = (_row([next(phonemes) for _ in range(size)]) for size in _ROW_SIZES)
    return Item("Sounds", "open", tuple(rows))


BOARD = _board()


def pronounce(word: Sequence[Phoneme]) -> str:
    """In espeak-ng's notation, stressed on the first full vowel. Bars keep a-ɪ from being aɪ."""  # noqa: RUF002
    if not any(each.is_vowel for each in word):
        return "|".join([*(each.espeak for each in word[:-1]), word[-1].alone])
    parts = [each.espeak for each in word]
    full = [place for place, each in enumerate(word) if each.is_vowel and each.espeak != "@"]
    if full:
        parts[full[0]] = f"'{parts[full[0]]}"
    return "|".join(parts)


@dataclass(frozen=True)
class _Place:
    path: tuple[Item, ...] = ()
    word: tuple[Phoneme, ...] = ()
    came_from: tuple[Item, ...] = ()
    """Where Back leads from the top."""


@dataclass(frozen=True)
class _Choice:
    made_at: _Place
    item: Item
    call: Called | None


class Menus:
    def __init__(
        self,
        phrases: Sequence[Item] | None,
        ours: Sequence[Item],
        language: Language,
        has_call: bool,
    ) -> None:
        """`ours` follow the phrases in the top menu. With `has_call`, Call leads every menu.

        With None for `phrases`, there are only our tiles.
        """
        self.phrases, self._ours = tuple(phrases or ()), tuple(ours)
        self._is_tiles = phrases is None
        self.can_sleep = True
        self._words = words = language.words
        self._has_call = has_call
        self._place = _Place()
        self._history: deque[_Choice] = deque(maxlen=MOST_UNDOS)
        # Offers name these in English, whatever the wearer hears.
        self._prompts = {
            BACK: words("Back"),
            UNDO: words("Undo"),
            CALL: words("Call"),
            SPEAK: words("Speak"),
            WRITE: words("Write"),
            SLEEP: words("Sleep"),
            BOARD: words("Sounds"),
            SWITCH: words("Switch"),
            **{each: words("Switch {number}", number=each.jack) for each in SWITCHES},
        }

    @property
    def items(self) -> tuple[Item, ...]:
        path, word = self._place.path, self._place.word
        items = path[-1].items if path else self._top()
        speak = (SPEAK,) if word and path == (BOARD,) else ()
        call = (CALL,) if self._has_call else ()
        return (*call, *items) if self._is_tiles else (*call, *speak, *items, BACK, UNDO)

    @property
    def title(self) -> str:
        return self.name(self._place.path[-1]) if self._place.path else ""

    @property
    def undo_is_voiced(self) -> bool:
        return bool(self._history) and self._history[-1].item.action in VOICED

    def name(self, item: Item) -> str:
        return self._prompts.get(item, item.label)

    def prompt(self, item: Item) -> tuple[Say, ...]:
        return item.sounds or (Say(0, self.name(item)),)

    def choose(self, t: float, item: Item) -> list[Event]:
        before = self._place
        if item.action == "undo":
            events = self._undo(t)
        elif item.action in ("write", "sleep"):
            events = [Move(t, Cause.WRITE if item.action == "write" else Cause.SLEEP)]
        elif item.action == "press":
            events = [Pulse(t, item.jack)]
        else:
            self._place, events = self._do(t, item, before)
            call = next((each for each in events if isinstance(each, Called)), None)
            self._history.append(_Choice(before, item, call))
        if self._place.word != before.word:
            events.insert(0, Word(t, "".join(each.ipa for each in self._place.word)))
        return events

    def leave_urgent(self) -> None:
        """For a wearer who comes to the menus afresh. Back returns there."""
        if self._place.path and any(item.urgent for item in self.items):
            self._place = replace(self._place, path=(), came_from=self._place.path)

    def change_phrases(self, phrases: Sequence[Item]) -> None:
        """The wearer stays in the menu of the same name, or else in the nearest one above it."""
        self.phrases = () if self._is_tiles else tuple(phrases)
        self._place = self._same_place(self._place)
        moved = [replace(each, made_at=self._same_place(each.made_at)) for each in self._history]
        self._history = deque(moved, MOST_UNDOS)

    def take_over(self, earlier: "Menus") -> None:
        self._place, self._history = earlier._place, earlier._history
        self.change_phrases(self.phrases)

    def _top(self) -> tuple[Item, ...]:
        ours = (item for item in self._ours if item is not SLEEP or self.can_sleep)
        return (*self.phrases, *ours)

    def _same_place(self, place: _Place) -> _Place:
        return _Place(self._same_path(place.path), place.word, self._same_path(place.came_from))

    def _same_path(self, path: tuple[Item, ...]) -> tuple[Item, ...]:
        found: list[Item] = []
        for menu in path:
            items = found[-1].items if found else self._top()
            same = [each for each in items if (each.label, each.action) == (menu.label, "open")]
            if not same:
                break
            found.append(same[0])
        return tuple(found)

    def _do(self, t: float, item: Item, place: _Place) -> tuple[_Place, list[Event]]:
        if item.action == "open":
            return replace(place, path=(*place.path, item)), []
        if item.action == "back":
            path = place.path[:-1] if place.path else place.came_from
            return replace(place, path=path, came_from=place.path), []
        if item.action == "call":
            return place, [Called(t)]
        if item.action == "speak":
            said = Say(t, pronounce(place.word), "wearer", phonemes=True)
            return replace(place, word=()), [said]
        if item.phoneme is not None:
            word = (*place.word, item.phoneme)[:LONGEST_WORD]
            return replace(place, path=(BOARD,), word=word), [_echo(t, word)]
        events: list[Event] = [Say(t, item.text, "wearer")]
        if item.urgent:
            events.append(Called(t, item.text))
        return replace(place, path=(), came_from=place.path), events

    def _undo(self, t: float) -> list[Event]:
        if not self._history:
            return [Say(t, self._words("Nothing to undo."))]
        choice = self._history.pop()
        self._place, undone = choice.made_at, choice.item
        # A wearer who is undoing mistakes must not be left one slip away from an alarm.
        while any(item.urgent for item in self.items) and self._place.path:
            top = replace(self._place, path=())
            self._place = self._history.pop().made_at if self._history else top
        if undone.action in VOICED:
            events: list[Event] = [Say(t, self._words("Sorry, I did not mean that."), "wearer")]
            if choice.call is not None:
                events.append(Acknowledge(t, choice.call))
            return events
        if undone.action == "add" and self._place.word:
            return [_echo(t, self._place.word)]
        return [Say(t, self._words("Undone."))]


def _echo(t: float, word: Sequence[Phoneme]) -> Say:
    return Say(t, pronounce(word), phonemes=True)
