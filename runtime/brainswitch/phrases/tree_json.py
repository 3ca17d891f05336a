"""The tree as the editor holds it: menus are {label, items}, phrases {label, text, urgent}."""

from collections.abc import Sequence
from typing import Any

from brainswitch.conversation.menus.navigation import Item
from brainswitch.errors import UserError
from brainswitch.phrases.phrase_file import check_depth, phrase, tidy


def as_json(items: Sequence[Item]) -> list[dict[str, Any]]:
    return [
        {"label": item.label, "items": as_json(item.items)}
        if item.action == "open"
        else {"label": item.label, "text": item.text, "urgent": item.urgent}
        for item in items
    ]


def from_json(entries: Any, path: tuple[str, ...] = ()) -> tuple[Item, ...]:
    check_depth(path)
    if not isinstance(entries, list):
        raise UserError("A menu must be a list of phrases and menus.")
    return tuple(_item(entry, path) for entry in entries)


def _item(entry: Any, path: tuple[str, ...]) -> Item:
    match entry:
        case {"label": str(label), "items": entries, **rest} if not rest:
            return Item(tidy(label), "open", from_json(entries, (*path, tidy(label))))
        case {"label": str(label), "text": str(text), "urgent": bool(urgent), **rest} if not rest:
            return phrase(label, text, urgent)
    raise UserError("An item must have a label, and either items, or text and urgent.")
