"""Makes a tree from elsewhere keep to a phrase file's limits, and tells what that took."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from enum import Enum

from brainswitch.phrases.phrase_file import (
    LONGEST_PHRASE,
    LONGEST_PROMPT,
    MOST_ITEMS,
    MOST_LEVELS,
    Item,
    reserved_prompts,
    shortened,
)
from brainswitch.text.language import Language

_MOST_EXAMPLES = 5


class Note(Enum):
    NO_ROOT = "The file does not say which board is the top one, so the first was taken"
    UNTRANSLATED = "Buttons with no translation were left in the board's own language"
    PICTURE = "Pictures were left out"
    SOUND = "Recorded sounds were left out, so the voice reads the words"
    MISSING = "Links to boards that are not in the file were left out"
    DAMAGED = "Boards that cannot be read were left out"
    CIRCLE = "Links back to an earlier board were left out, since Back does that"
    SECOND_LINK = "A board with several links to it is only in one place, so these were left out"
    UNLINKED = "Boards that nothing imported leads to were left out"
    ACTION = "Buttons that spell or work the other program were left out"
    HIDDEN = "Buttons that are hidden or not on the grid were left out"
    WORDLESS = "Buttons with no words were left out"
    NO_BUTTON = "Places on the grid that name no button were left out"
    LINK_WORDS = "Links open their menu, but do not say their words"
    ONLY_WORDS = "Buttons that speak and then do something else now only speak"
    DEEP = f"Menus more than {MOST_LEVELS} deep were left out"
    EMPTY = "Menus with nothing to say were left out"
    LONG_PHRASE = f"Phrases of over {LONGEST_PHRASE} characters were left out"
    REPEAT = "Phrases that come twice in a menu are there once"
    THERE = "Phrases that the menu already had were not added again"
    COLUMNS = "Lines with several columns were joined into one phrase"
    HEADING = "Lines with others under them are menus, and are not said"
    OVERFLOW = f"A menu holds {MOST_ITEMS} items, so the new ones went into a menu inside it"
    RENAMED = "Prompts that were too long or already in use were changed"
    SPLIT = f"Menus of over {MOST_ITEMS} items were split into smaller ones"


class Notes:
    def __init__(self) -> None:
        self._examples: dict[Note, list[str]] = defaultdict(list)

    def add(self, note: Note, example: str = "") -> None:
        self._examples[note].append(shortened(example, 2 * LONGEST_PROMPT))

    def sentences(self) -> list[str]:
        return [self._sentence(note) for note in Note if note in self._examples]

    def _sentence(self, note: Note) -> str:
        examples = list(dict.fromkeys(filter(None, self._examples[note])))
        more = ["\u2026"] * (len(examples) > _MOST_EXAMPLES)
        listed = ", ".join(examples[:_MOST_EXAMPLES] + more)
        counted = f"{note.value} ({len(self._examples[note])})"
        return f"{counted}: {listed}" if listed else f"{counted}."


def fitted(
    items: Sequence[Item], depth: int, language: Language, notes: Notes, beside: Sequence[Item] = ()
) -> tuple[Item, ...]:
    """`items` as a menu that lies `depth` menus below the top, with no prompt of those `beside`."""
    items = _without_repeats(items, notes)
    if len(items) > MOST_ITEMS:
        notes.add(Note.SPLIT)
        items = _split(items, language)
    taken = {*reserved_prompts(top=depth == 0), *(each.label.casefold() for each in beside)}
    kept = []
    for item in items:
        if (whole := _fitted_item(item, depth, language, notes)) is not None:
            label = _free_prompt(whole, taken, language, depth == 0)
            if label != item.label:
                notes.add(Note.RENAMED, f"{shortened(item.label)} is now {label}")
            taken.add(label.casefold())
            kept.append(replace(whole, label=label))
    return tuple(kept)


def numbered(label: str, taken: Collection[str]) -> str:
    """`label`, or if its folded case is `taken`, `label` with a number."""
    free, number = label, 1
    while free.casefold() in taken:
        number += 1
        free = f"{shortened(label, LONGEST_PROMPT - 4)} {number}"
    return free


def _fitted_item(item: Item, depth: int, language: Language, notes: Notes) -> Item | None:
    if item.action == "say":
        if len(item.text) <= LONGEST_PHRASE:
            return item
        notes.add(Note.LONG_PHRASE, item.label)  # half of it could mean the opposite
    elif depth + 1 >= MOST_LEVELS:
        notes.add(Note.DEEP, item.label)
    elif inside := fitted(item.items, depth + 1, language, notes):
        return replace(item, items=inside)
    else:
        notes.add(Note.EMPTY, item.label)
    return None


def _without_repeats(items: Sequence[Item], notes: Notes) -> list[Item]:
    once: dict[Item, None] = {}
    for item in items:
        if item in once:
            notes.add(Note.REPEAT, item.label)
        once[item] = None
    return list(once)


def _split(items: Sequence[Item], language: Language) -> list[Item]:
    size = max(MOST_ITEMS // 2, -(-len(items) // MOST_ITEMS))
    menus = []
    for start in range(0, len(items), size):
        part = tuple(items[start : start + size])
        first, last = (shortened(each.label, LONGEST_PROMPT // 3) for each in (part[0], part[-1]))
        label = language.words("{first} to {last}", first=first, last=last)
        menus.append(Item(label, "open", part) if len(part) > 1 else part[0])
    return menus


def _free_prompt(item: Item, taken: Collection[str], language: Language, top: bool) -> str:
    label = shortened(item.label)
    if label.casefold() in reserved_prompts(top):
        if item.action == "say":
            label = language.words("Say {phrase}", phrase=label)
        else:
            label = language.words("{name} menu", name=label)
    return numbered(label, taken)
