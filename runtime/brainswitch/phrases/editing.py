"""The tree as the page's editor holds it, and joining what two people made of one tree.

In JSON, a menu is {label, items} and a phrase {label, text, urgent}. A join keeps both in doubt.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from brainswitch.errors import UserError
from brainswitch.phrases.fitting import numbered
from brainswitch.phrases.phrase_file import Item, check_depth, phrase, tidy


def merged(base: Sequence[Item], mine: Sequence[Item], theirs: Sequence[Item]) -> tuple[Item, ...]:
    """Items are matched by their prompts. The result may have menus that are too long."""
    was, ours, others = (
        {item.label.casefold(): item for item in each} for each in (base, mine, theirs)
    )
    is_reordered = [key for key in ours if key in was] != [key for key in was if key in ours]
    order = _woven([*ours], [*others]) if is_reordered else _woven([*others], [*ours])
    taken, items = set(order), []
    for key in order:
        versions = _versions(was.get(key), ours.get(key), others.get(key))
        items += versions[:1]
        for second in versions[1:]:
            items.append(replace(second, label=numbered(second.label, taken)))
            taken.add(items[-1].label.casefold())
    return tuple(items)


def differences(old: Sequence[Item], new: Sequence[Item], where: str = "") -> list[str]:
    """What was done to `old`, for a person to read."""
    before, after = ({item.label: item for item in each} for each in (old, new))
    found = [f"Removed {where}{label}" for label in before if label not in after]
    for label, item in after.items():
        if label not in before:
            found.append(f"Added {where}{label}")
        elif item.action == before[label].action == "open":
            found += differences(before[label].items, item.items, f"{where}{label} / ")
        elif item != before[label]:
            found.append(f"Changed {where}{label}")
    if [each for each in before if each in after] != [each for each in after if each in before]:
        found.append(f"Changed the order of {where.removesuffix(' / ') or 'the top menu'}")
    return found


def _woven(leading: list[str], other: list[str]) -> list[str]:
    """`leading`, with what only `other` has put in after its neighbour there."""
    place = 0
    for key in other:
        if key not in leading:
            leading.insert(place, key)
        place = leading.index(key) + 1
    return leading


def _versions(was: Item | None, mine: Item | None, theirs: Item | None) -> list[Item]:
    if theirs in (was, mine):
        return [mine] if mine else []
    if mine == was:
        return [theirs] if theirs else []
    if mine and theirs and mine.action == theirs.action == "open":
        return [replace(mine, items=merged(was.items if was else (), mine.items, theirs.items))]
    return [each for each in (mine, theirs) if each]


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
