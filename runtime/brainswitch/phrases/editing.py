"""Joins what two people made of the same tree. When in doubt, it keeps both."""

from collections.abc import Sequence
from dataclasses import replace

from brainswitch.conversation.menus.navigation import Item
from brainswitch.phrases.fitting import numbered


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
