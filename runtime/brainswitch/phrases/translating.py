"""Carries the standard phrases and menus within an edited tree over to another language.

Every language ships the same tree, so an item's place in it says which phrase it is.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from brainswitch.phrases.phrase_file import Item, tree_from, walk
from brainswitch.text.language import languages, load_language

_Words = tuple[str, str]
"""A label, and what is said. A menu says nothing."""


def translated(items: Sequence[Item], old: str, new: str) -> tuple[Item, ...]:
    """What was typed or reworded stays, as do the order and the urgent marks."""
    return _menu(items, dict(zip(_shipped(old), _shipped(new), strict=True)))


def likeliest_language(items: Sequence[Item], usual: str) -> str:
    held = {(item.label, item.text) for item in walk(items)}
    return max((usual, *languages()), key=lambda code: len(held.intersection(_shipped(code))))


@cache
def _shipped(code: str) -> list[_Words]:
    language = load_language(code)
    words = [(item.label, item.text) for item in walk(tree_from(language.phrases))]
    return [*words, (language.words("My phrases"), "")]


def _menu(items: Sequence[Item], words: dict[_Words, _Words]) -> tuple[Item, ...]:
    taken, result = {item.label.casefold() for item in items}, []
    for item in items:
        label, text = words.get((item.label, item.text), (item.label, item.text))
        if label.casefold() in taken:  # two prompts in a menu must differ
            label = item.label
        taken.add(label.casefold())
        result.append(replace(item, label=label, text=text, items=_menu(item.items, words)))
    return tuple(result)
