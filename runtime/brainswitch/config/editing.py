"""Changes the text of a config, and keeps its comments and layout.

A section that is turned off becomes comments, so that it comes back with what was typed in it.
"""

import re
from collections.abc import Iterator, MutableMapping
from typing import Any

import tomli
import tomlkit
from tomlkit.exceptions import TOMLKitError

from brainswitch.config.changeable import FEATURES, Changes
from brainswitch.errors import UserError

_CANNOT = "The config file is laid out in a way that cannot be changed from here. Edit it by hand."


def edited(text: str, changes: Changes) -> str:
    """A key turns its section on, unless the same changes turn that off."""
    text = text if text.endswith("\n") else text + "\n"
    try:
        for key, value in sorted(changes.items(), key=lambda change: change[0] not in FEATURES):
            section, _, name = key.rpartition(".")
            if key in FEATURES:
                text = _turned_on(text, key) if value else _turned_off(text, key)
            elif value is None:
                text = _without_key(text, section, name)
            elif changes.get(section) is not False:
                text = _with_key(_turned_on(text, section), section, name, value)
    except (TOMLKitError, TypeError, ValueError, RecursionError) as error:
        raise UserError(f"{key} cannot be set to {value!r:.60}.") from error
    return text


def _turned_on(text: str, section: str) -> str:
    if not section or _spelling(tomli.loads(text), section) is not None:
        return text
    mark, lines = _off_mark(section), _lines(text)
    rest = "".join(line for line in lines if not line.startswith(mark))
    kept = "".join(line.removeprefix(mark) for line in lines if line.startswith(mark))
    kept = kept or f"[{section}]\n"
    try:
        wanted = tomli.loads(rest) | tomli.loads(kept)
    except tomli.TOMLDecodeError:
        raise UserError(_CANNOT) from None
    in_place = "".join(line.removeprefix(mark) for line in lines)
    return _first_that_says(wanted, in_place, f"{rest}\n{kept}", kept + rest)


def _turned_off(text: str, section: str) -> str:
    wanted = tomli.loads(text)
    typed = _spelling(wanted, section)
    if typed is None:
        return text
    del wanted[typed]
    mark, lines = _off_mark(section), []
    for owner, statement in _statements(text):
        if owner == typed:
            lines += [mark + line for line in _lines(statement)]
        elif not statement.startswith(mark):  # from an earlier time, and since typed anew
            lines.append(statement)
    return _first_that_says(wanted, "".join(lines))


def _with_key(text: str, section: str, name: str, value: Any) -> str:
    wanted, document = tomli.loads(text), tomlkit.parse(text)
    table, item = _table(wanted, section), _item(value)
    typed = _spelling(table, name)
    table[typed or name] = item.unwrap()
    candidates = []
    if typed is None:
        # tomlkit would put it last: under any comments that belong to the next section.
        line = f"{name} = {item.as_string()}\n"
        owned = _statements_until_end_of(text, _spelling(wanted, section))
        candidates.append(owned + line + text[len(owned) :])
    _table(document, section)[typed or name] = item
    return _first_that_says(wanted, *candidates, tomlkit.dumps(document))


def _without_key(text: str, section: str, name: str) -> str:
    wanted, document = tomli.loads(text), tomlkit.parse(text)
    table = _table(wanted, section)
    typed = _spelling(table, name)
    if typed is None:
        return text
    del table[typed]
    del _table(document, section)[typed]
    shorter = tomlkit.dumps(document)
    start = 0
    for _, statement in _statements(text):
        before, after = text[:start], text[start + len(statement) :]
        if "#" in statement and before + after == shorter:
            return before + "".join(f"# {line}" for line in _lines(statement)) + after
        start += len(statement)
    return _first_that_says(wanted, shorter)


def _statements(text: str) -> Iterator[tuple[str | None, str]]:
    """Each header, assignment or other line, with the top-level name that it adds to."""
    section, statement = None, ""
    for line in _lines(text):
        statement += line
        try:
            name = next(iter(tomli.loads(statement)), None)
        except tomli.TOMLDecodeError:
            continue  # a value of several lines
        if statement.lstrip().startswith("["):
            section = name
        yield (None if name is None else section or name), statement
        statement = ""


def _statements_until_end_of(text: str, section: str | None) -> str:
    """With no section, until the end of the keys above the first header."""
    end = position = 0
    for owner, statement in _statements(text):
        if section is None and statement.lstrip().startswith("["):
            break
        position += len(statement)
        if owner is not None and section in (None, owner):
            end = position
    return text[:end]


def _first_that_says(wanted: dict[str, Any], *texts: str) -> str:
    """The device's own reader is the judge, so an edit can change nothing but what was asked."""
    for text in texts:
        try:
            if tomli.loads(text) == wanted:
                return text
        except tomli.TOMLDecodeError:
            continue
    raise UserError(_CANNOT)


def _item(value: Any) -> Any:
    if not isinstance(value, dict):
        return tomlkit.item(value)
    table = tomlkit.inline_table()
    table.update(value)
    return table


def _table(document: MutableMapping[str, Any], section: str) -> Any:
    return document.get(_spelling(document, section) or section, {}) if section else document


def _spelling(table: MutableMapping[str, Any], name: str) -> str | None:
    return next((key for key in table if key.strip().lower() == name), None)


def _lines(text: str) -> list[str]:
    """str.splitlines would also split at characters that TOML allows within a string."""
    return re.findall(r"[^\n]*\n", text)


def _off_mark(section: str) -> str:
    return f"# ({section} is off) "
