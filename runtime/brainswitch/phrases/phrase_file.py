"""The phrase file: a tree of menus and phrases in TOML, as a carer types it."""

import json
import logging
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import tomli

from brainswitch.config.schema import MAX_TOML_BYTES
from brainswitch.errors import UserError
from brainswitch.events import Say
from brainswitch.text.phonemes import Phoneme
from brainswitch.text.reading import read_text

log = logging.getLogger(__name__)


VERSION = 2
MOST_ITEMS = 30
MOST_LEVELS = 6
LONGEST_PROMPT, LONGEST_PHRASE = 80, 500

# Only what version 1 refused: its files may use the words that the scanner has added since.
_RESERVED = ("back", "undo")
_RESERVED_AT_THE_TOP = (*_RESERVED, "call", "sounds")
_URGENT_IN_VERSION_1 = (
    "I can't breathe properly. Help me now.",
    "I need suction.",
    "I am in pain.",
    "I feel sick.",
    "Something is wrong. Please ask me yes or no questions.",
)
_LONG_FORM = '{ say = "I need help.", urgent = true }'
# A menu's name or a prompt at the start of a line. Strings and comments match only to be skipped.
_BARE_NAME = re.compile(
    r"""^[ \t]*\[(?P<menu>[^\[\]"#\n]+)\](?=[ \t]*(?:#|$))"""
    r"""|^[^\S\n]*(?P<prompt>[^\s\[="'#][^="#\n]*)(?==[ \t]*["'\[{])"""
    r'|"""(?s:\\.|.)*?(?:"{3,5}|\Z)|"(?:\\.|[^"\n])*"?'
    r"|'''(?s:.)*?(?:'{3,5}|\Z)|'[^'\n]*'?|#.*",
    re.MULTILINE,
)
_VALID_NAME = re.compile(r"(?:[\w-]+|'[^']*')(?:[ \t]*\.[ \t]*(?:[\w-]+|'[^']*'))*", re.ASCII)


@dataclass(frozen=True)
class Item:
    label: str
    action: Literal[
        "open", "say", "add", "speak", "call", "back", "undo", "write", "sleep", "press"
    ]
    items: tuple["Item", ...] = ()
    text: str = ""
    urgent: bool = False
    """Saying it also calls the carer."""
    phoneme: Phoneme | None = None
    sounds: tuple[Say, ...] = ()
    """The prompt, if it is not simply the label."""
    jack: int = 0
    """The one that a press closes."""


def read_phrase_file(path: Path) -> tuple[Item, ...]:
    text = read_text(path, MAX_TOML_BYTES)
    try:
        return parse_phrases(text)
    except UserError as error:
        raise UserError(f"{path}: {error}") from error


def parse_phrases(text: str) -> tuple[Item, ...]:
    table = _table(text)
    version = 1
    for key, value in list(table.items()):
        if key.strip().casefold() == "version" and not isinstance(value, dict):
            version = _version(table.pop(key))
    return tree_from(table, version)


def tree_from(table: Mapping[str, Any], version: int = VERSION) -> tuple[Item, ...]:
    items = _menu(table, (), version)
    check_tree(items)
    return items


def check_tree(items: Sequence[Item], path: tuple[str, ...] = ()) -> None:
    """Raise UserError unless a phrase file can hold `items`."""
    where = _where(path)
    if not 1 <= len(items) <= MOST_ITEMS:
        raise UserError(f"{where} has {len(items)} items. Give it from 1 to {MOST_ITEMS}.")
    taken = dict.fromkeys(reserved_prompts(top=not path), "is added by the scanner")
    for item in items:
        label = item.label
        if not 1 <= len(label) <= LONGEST_PROMPT:
            raise UserError(
                f"{where} has the prompt {label!r:.40}. "
                f"Give it from 1 to {LONGEST_PROMPT} characters."
            )
        if label.casefold() in taken:
            raise UserError(f"{where} has {label!r}, which {taken[label.casefold()]}. Rename it.")
        taken[label.casefold()] = "is there already"
        if len(item.text) > LONGEST_PHRASE:
            raise UserError(f"{label} is longer than {LONGEST_PHRASE} characters. Shorten it.")
        if item.action == "open":
            check_depth((*path, label))
            check_tree(item.items, (*path, label))


def check_depth(path: tuple[str, ...]) -> None:
    if len(path) >= MOST_LEVELS:
        raise UserError(f"{_where(path)} is more than {MOST_LEVELS} menus deep. Move it up.")


def reserved_prompts(top: bool) -> tuple[str, ...]:
    return _RESERVED_AT_THE_TOP if top else _RESERVED


def phrase(label: str, text: str = "", urgent: bool = False) -> Item:
    return Item(tidy(label), "say", text=tidy(text) or tidy(label), urgent=urgent)


def tidy(text: str) -> str:
    """One line of text that can be stored and spoken: no control codes or half characters."""
    shown = (" " if unicodedata.category(each) in ("Cc", "Cs") else each for each in text)
    return " ".join("".join(shown).split())


def shortened(text: str, longest: int = LONGEST_PROMPT) -> str:
    """The start of `text`, ending on a whole word if there is one."""
    return text if len(text) <= longest else text[: longest + 1].rsplit(" ", 1)[0][:longest]


def walk(items: Sequence[Item]) -> Iterator[Item]:
    for item in items:
        yield item
        yield from walk(item.items)


def format_phrases(items: Sequence[Item]) -> str:
    """The text of a phrase file that reads back as `items`."""
    return "\n".join([f"version = {VERSION}", *_section(items, ()), ""])


def _table(text: str) -> dict[str, Any]:
    """TOML, but a name with spaces or accents may go without quotes."""
    text = _BARE_NAME.sub(_with_quotes, text)
    try:
        return tomli.loads(text)
    except tomli.TOMLDecodeError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1 if found else -1]
        raise UserError(f"this is not valid TOML: {error}. {_hint(line)}") from error
    except (RecursionError, ValueError) as error:
        raise UserError("this is not valid TOML: a value is absurdly deep or long.") from error


def _with_quotes(found: re.Match[str]) -> str:
    group, typed = found.lastgroup, found[0]
    if group is None or _VALID_NAME.fullmatch(found[group].strip(" \t")):
        return typed
    # A dot before a space ends an abbreviation. In a heading, one before a letter leads to a menu.
    names = [name.strip() for name in re.split(r"\.(?=[^\W\d])", found[group])]
    if group == "prompt" and len(names) > 1:
        return typed  # St.Louis could be one prompt, or a menu and a prompt
    if any(name.startswith(("'", "\u201c", "\u201e", "\u2018", "\u00ab")) for name in names):
        return typed
    quoted = ".".join(map(_quoted, names))
    return f"[{quoted}]" if group == "menu" else quoted


def _hint(line: str) -> str:
    if re.search("[\u201c\u201d\u201e\u00ab\u00bb]|(^|=)\\s*\u2018", line):
        return 'Use straight quotes ("), not curly ones.'
    if "\u00a0" in line:
        return "Replace its non-breaking spaces with plain ones."
    return 'Write each line as "Prompt" = "What is said", and use a prompt once in a menu.'


def _version(typed: Any) -> int:
    if str(typed).strip() not in ("1", "2"):
        raise UserError(
            f"version {typed!r:.20} is not one that this brainswitch reads. "
            f"Upgrade brainswitch, or set version = {VERSION}."
        )
    return int(typed)


def _where(path: tuple[str, ...]) -> str:
    return f"The menu [{'.'.join(path)}]" if path else "The top menu"


def _menu(entries: Any, path: tuple[str, ...], version: int) -> tuple[Item, ...]:
    check_depth(path)
    if isinstance(entries, list) and not all(isinstance(each, str) for each in entries):
        raise UserError(
            f'{_where(path)} must list "text" only. Start a menu with single [brackets].'
        )
    pairs = [(each, each) for each in entries] if isinstance(entries, list) else entries.items()
    return tuple(_item(tidy(label), value, path, version) for label, value in pairs)


def _item(label: str, value: Any, path: tuple[str, ...], version: int) -> Item:
    if isinstance(value, dict) and (marked := _marked_phrase(label, value, version)):
        return marked
    if isinstance(value, dict | list):
        return Item(label, "open", _menu(value, (*path, label), version))
    if not isinstance(value, str):
        raise UserError(f'{label} must be "text in quotes" or a [menu], not {value!r:.40}.')
    item = phrase(label, value)
    return replace(item, urgent=version == 1 and _was_urgent(item.text, path))


def _marked_phrase(label: str, table: dict[str, Any], version: int) -> Item | None:
    """The phrase that `table` spells out, or None if it is a menu."""
    keys = {key.strip().casefold(): value for key, value in table.items()}
    say, urgent = keys.get("say", ""), keys.get("urgent")
    only_these = len(keys) == len(table) and keys.keys() <= {"say", "urgent"}
    advice = f"To mark a phrase, write {_key(label)} = {_LONG_FORM}, with true or false unquoted."
    if any(isinstance(value, bool) for value in keys.values()):
        if only_these and isinstance(say, str) and isinstance(urgent, bool):
            return phrase(label, say, urgent)
        raise UserError(f'{label} must hold "text in quotes", menus or marked phrases. {advice}')
    if keys and only_these and all(isinstance(value, str) for value in keys.values()):
        if version > 1 and urgent is None:
            return phrase(label, say)
        if version > 1:
            raise UserError(f"{label} could be a menu or a phrase. {advice}")
        log.warning("%s is read as a menu, and calls nobody. %s", label, advice)
    return None


def _was_urgent(text: str, path: tuple[str, ...]) -> bool:
    """Version 1 had no marks, but it shipped a menu named Urgent for families to copy."""
    shipped = map(_letters, _URGENT_IN_VERSION_1)
    return "urgent" in map(str.casefold, path) or _letters(text) in shipped


def _letters(text: str) -> str:
    return "".join(filter(str.isalpha, text.casefold()))


def _section(items: Sequence[Item], path: tuple[str, ...]) -> Iterator[str]:
    # A [heading] takes every line below it, so a menu above a phrase is written with dots.
    last = max((place for place, item in enumerate(items) if item.action == "say"), default=-1)
    if path and last >= 0:
        yield f"\n[{_keys(path)}]"
    for item in items[: last + 1]:
        yield from _lines(item, ())
    for item in items[last + 1 :]:
        yield from _section(item.items, (*path, item.label))


def _lines(item: Item, path: tuple[str, ...]) -> Iterator[str]:
    path = (*path, item.label)
    if item.action == "open":
        for each in item.items:
            yield from _lines(each, path)
    elif item.urgent or item.label.casefold() in ("say", "urgent", "version"):
        urgent = json.dumps(item.urgent)
        yield f"{_keys(path)} = {{ say = {_quoted(item.text)}, urgent = {urgent} }}"
    else:
        yield f"{_keys(path)} = {_quoted(item.text)}"


def _keys(path: tuple[str, ...]) -> str:
    return ".".join(map(_key, path))


def _key(label: str) -> str:
    if label == "version":  # the space keeps it apart from the file's own key, and is not read
        return '"version "'
    return label if re.fullmatch(r"[A-Za-z0-9_-]+", label) else _quoted(label)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
