"""Reads the tree of phrases that a carer writes."""

from pathlib import Path
from typing import Any

from brainswitch.config.schema import read_toml
from brainswitch.errors import UserError
from brainswitch.intent.scanning.menus import BACK, BOARD, CALL, UNDO, Item

SHIPPED = Path(__file__).with_name("phrases.toml")
VERSION = 1
MOST_ITEMS = 30
MOST_LEVELS = 6
LONGEST_PROMPT, LONGEST_PHRASE = 80, 500


def read_phrases(path: Path = SHIPPED) -> tuple[Item, ...]:
    table = read_toml(path)
    try:
        for key in [key for key in table if key.strip().casefold() == "version"]:
            _check_version(table.pop(key))
        return _menu(table, ())
    except UserError as error:
        raise UserError(f"{path}: {error}") from error


def _check_version(version: Any) -> None:
    if str(version).strip() != str(VERSION):
        raise UserError(
            f"version {version!r:.20} is not one that this brainswitch reads. "
            f"Upgrade brainswitch, or set version = {VERSION}."
        )


def _menu(entries: Any, path: tuple[str, ...]) -> tuple[Item, ...]:
    where = f"The menu [{'.'.join(path)}]" if path else "The top menu"
    if len(path) >= MOST_LEVELS:
        raise UserError(f"{where} is more than {MOST_LEVELS} menus deep. Move it up.")
    if not 1 <= len(entries) <= MOST_ITEMS:
        raise UserError(f"{where} has {len(entries)} items. Give it from 1 to {MOST_ITEMS}.")
    if isinstance(entries, list) and not all(isinstance(each, str) for each in entries):
        raise UserError(f'{where} must list "text" only. Start a menu with single [brackets].')
    pairs = entries.items() if isinstance(entries, dict) else [(each, each) for each in entries]
    built_in = (BACK, UNDO) if path else (BACK, UNDO, CALL, BOARD)
    taken = {item.label.casefold(): "is added by the scanner" for item in built_in}
    items = []
    for typed, value in pairs:
        label = _tidy(typed)
        if not 1 <= len(label) <= LONGEST_PROMPT:
            raise UserError(
                f"{where} has the prompt {label!r:.40}. "
                f"Give it from 1 to {LONGEST_PROMPT} characters."
            )
        if label.casefold() in taken:
            raise UserError(f"{where} has {label!r}, which {taken[label.casefold()]}. Rename it.")
        taken[label.casefold()] = "is there already"
        items.append(_item(label, value, path))
    return tuple(items)


def _item(label: str, value: Any, path: tuple[str, ...]) -> Item:
    if isinstance(value, dict | list):
        return Item(label, "open", _menu(value, (*path, label)))
    if not isinstance(value, str):
        raise UserError(f'{label} must be "text in quotes" or a [menu], not {value!r:.40}.')
    if len(value) > LONGEST_PHRASE:
        raise UserError(f"{label} is longer than {LONGEST_PHRASE} characters. Shorten it.")
    return Item(label, "say", text=_tidy(value) or label)


def _tidy(text: str) -> str:
    return " ".join(text.split())
