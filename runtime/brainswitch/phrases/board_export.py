"""Phrases to Open Board Format. What that has no word for goes in its `ext_` attributes."""

import io
import json
import math
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

from brainswitch.conversation.menus.navigation import Item
from brainswitch.phrases.board_files import FORMAT, MENUS_KEY, URGENT_KEY, Board

NAME = "brainswitch"

_URGENT_COLOUR = "rgb(255, 190, 180)"


def export_obz(items: Sequence[Item], locale: str) -> bytes:
    """A board for each menu. Files are numbered, so that no label becomes a file name."""
    menus = [Item(NAME, "open", tuple(items))]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, menu in enumerate(menus, 1):  # it grows as links are met
            buttons = [_button(item) for item in menu.items]
            for item, button in zip(menu.items, buttons, strict=True):
                if item.action == "open":
                    menus.append(item)
                    button["load_board"] = {"id": str(len(menus)), "path": _path(len(menus))}
            archive.writestr(_path(number), _json(_board(number, menu.label, locale, buttons)))
        boards = {str(number): _path(number) for number in range(1, len(menus) + 1)}
        manifest = {"format": FORMAT, "root": _path(1), "paths": {"boards": boards}}
        archive.writestr("manifest.json", _json(manifest))
    return packed.getvalue()


def export_obf(items: Sequence[Item], locale: str) -> bytes:
    """Every phrase on one board, each with a note of the menus that it came from."""
    return _json(_board(1, NAME, locale, [*_flat(items, [])]))


def _flat(items: Sequence[Item], menus: list[str]) -> Iterator[dict[str, Any]]:
    for item in items:
        if item.action == "open":
            yield from _flat(item.items, [*menus, item.label])
        else:
            yield {**_button(item), MENUS_KEY: menus}


def _button(item: Item) -> dict[str, Any]:
    button: dict[str, Any] = {"label": item.label}
    if item.action == "say":
        button["vocalization"] = item.text
    if item.urgent:
        button |= {URGENT_KEY: True, "background_color": _URGENT_COLOUR}
    return button


def _board(number: int, name: str, locale: str, buttons: list[dict[str, Any]]) -> Board:
    columns = math.ceil(math.sqrt(len(buttons)))
    rows = math.ceil(len(buttons) / columns)
    ids = [f"{number}-{place + 1}" for place in range(len(buttons))]
    cells = [*ids, *[None] * (rows * columns - len(ids))]
    order = [cells[start : start + columns] for start in range(0, len(cells), columns)]
    return {
        "format": FORMAT,
        "id": str(number),
        "locale": locale,
        "name": name,
        "buttons": [{"id": id_, **button} for id_, button in zip(ids, buttons, strict=True)],
        "grid": {"rows": rows, "columns": columns, "order": order},
        "images": [],
        "sounds": [],
    }


def _path(number: int) -> str:
    return f"boards/{number}.obf"


def _json(value: dict[str, Any]) -> bytes:
    return json.dumps(value, ensure_ascii=False, indent=1).encode()
