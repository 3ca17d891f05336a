"""A list of phrases as people paste it from notes, mail, Word or a spreadsheet, added to a menu.

Only what marks out the list is taken off. What cannot be added whole is refused, not dropped.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from brainswitch.errors import UserError
from brainswitch.phrases.fitting import Note, Notes, fitted
from brainswitch.phrases.phrase_file import (
    LONGEST_PHRASE,
    MOST_ITEMS,
    MOST_LEVELS,
    Item,
    phrase,
    shortened,
    tidy,
    walk,
)
from brainswitch.text.language import Language

MOST_LINES = 2000
MOST_CHARACTERS = 200_000

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060\u00ad"))
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_STRAIGHT_QUOTES = str.maketrans("\u2018\u2019\u201c\u201d\u201e", '\'\'"""')
# Round and square bullets, arrows, boxes and ticks, and those of Word's own fonts.
_BULLETS = "\u2022\u2023\u2043\u2219\u00b7\u25a0-\u25ff\u2610-\u2612\u2713\u27a2\u27a4\uf000-\uf0ff"
_DASHES = "\\-\u2013\u2014"
_RULE = re.compile(rf"[{_BULLETS}{_DASHES}*_=\s]*|\d+[.)]")
_BULLET = re.compile(
    rf"(?:[{_BULLETS}]\ufe0f?|[{_DASHES}*+>\u2192]\s|[{_DASHES}](?=[^\W\d])|[o\u00a7]\t)\s*"
    r"(?:\[[ xX]?\]\s+)?|\[[ xX]?\]\s+"
)
_NUMBER = re.compile(
    rf"\(?(\d{{1,4}})(?:(?:\.\)|[.)])(?:\s+|(?=[^\W\d]))|\t\s*|(?::| [{_DASHES}])\s+(?!\d))"
)
_LISTED = re.compile(r"\(?\d{1,4}[.)]\s*[^\W\d]")  # "9: lunch" or "5 - pain" may mean its number
_OUTLINE_NUMBER = re.compile(r"(\d{1,3}(?:\.\d{1,3})*)\.(\d{1,3})\.?\s+")
_LETTER = re.compile(r"\(?([a-zA-Z]|[ivx]{2,5}|[IVX]{2,5})[.)]\s+")
_HASHES = re.compile(r"(#{1,6})\s+")
# Word pastes its inner levels with no indent, and only their marks tell them.
_WORD_RANKS = {"o\t": 1, "a.\t": 1, "\u00a7\t": 2, "\uf0a7\t": 2, "i.\t": 2}
_COLON_RANK, _HASH_RANK = -1, -8


@dataclass
class _Line:
    number: int
    indent: int
    text: str
    follows_blank: bool
    rank: int = 0
    """Among lines of one indent, one of a higher rank lies under one of a lower."""
    is_marked: bool = False
    under: list["_Line"] = field(default_factory=list)


def with_pasted(
    menu: Sequence[Item], text: str, depth: int, language: Language
) -> tuple[tuple[Item, ...], list[str]]:
    """`menu`, which lies `depth` below the top, with the list after its own items; and notes."""
    notes = Notes()
    lines = _lines(text)
    _take_off_marks(lines)
    for line in lines:
        if "\t" in line.text:
            notes.add(Note.COLUMNS, tidy(line.text))
        line.text = tidy(line.text)
        if len(line.text) > LONGEST_PHRASE:
            raise UserError(
                f"Line {line.number} is longer than {LONGEST_PHRASE} characters. "
                "Shorten it, or put each phrase on a line of its own."
            )
    items = _items(_nested(lines, MOST_LEVELS - depth), notes)
    return _joined(menu, items, depth, language, notes), notes.sentences()


def _lines(text: str) -> list[_Line]:
    if len(text) > MOST_CHARACTERS:
        raise UserError(f"That list has over {MOST_CHARACTERS:,} characters. Paste it in parts.")
    lines, follows_blank = [], True
    text = unicodedata.normalize("NFC", _COLOUR_CODE.sub("", text).translate(_INVISIBLE))
    for number, typed in enumerate(text.splitlines(), 1):
        is_blank = bool(_RULE.fullmatch(tidy(typed)))
        if not is_blank:
            margin = typed[: len(typed) - len(typed.lstrip())]
            lines.append(_Line(number, len(margin.expandtabs(4)), typed.strip(), follows_blank))
        follows_blank = is_blank
    if not lines:
        raise UserError("That list holds no phrases. Put one on each line.")
    if len(lines) > MOST_LINES:
        raise UserError(f"That list has over {MOST_LINES:,} lines. Paste it in parts.")
    # One space before a single line is a slip, and must not make a menu of the phrase above it.
    edge = min(line.indent for line in lines)
    if len(slips := [line for line in lines if line.indent == edge + 1]) == 1:
        slips[0].indent = edge
    return lines


def _take_off_marks(lines: list[_Line]) -> None:
    """A number or letter is a mark only in a series, so "2.5 ml" and "J. Smith" stay whole."""
    numbers = [int(found[1]) for line in lines if (found := _NUMBER.match(line.text))]
    letters = {found[1].lower() for line in lines if (found := _LETTER.match(line.text))}
    is_numbered = numbers[:1] == [1] or sum(bool(_LISTED.match(x.text)) for x in lines) > 1
    is_signed = {"+ ", "- "} <= {line.text[:2] for line in lines if line.indent == lines[0].indent}
    is_lettered = letters >= {"a", "b"} or letters >= {"i", "ii"}
    seen: set[str] = set()
    letter = ""
    for line in lines:
        outline = _OUTLINE_NUMBER.match(line.text)
        if mark := _HASHES.match(line.text):
            line.rank = _HASH_RANK + len(mark[1])
        elif (mark := _BULLET.match(line.text)) and not (is_signed and mark[0][0] in "+-"):
            line.rank = _WORD_RANKS.get(mark[0], 0)
        elif outline and _is_next(outline[1], int(outline[2]), seen):
            mark, line.rank = outline, outline[1].count(".") + 1
            seen.add(f"{outline[1]}.{outline[2]}")
        elif is_numbered and (mark := _NUMBER.match(line.text)):
            seen.add(mark[1])
        elif (mark := _LETTER.match(line.text)) and "\t" in mark[0]:
            is_roman = len(mark[1]) > 1 or (mark[1] in "ivx" and letter != chr(ord(mark[1]) - 1))
            letter = letter if is_roman else mark[1]
            line.rank = _WORD_RANKS["i.\t" if is_roman else "a.\t"] if seen else 0
        elif not is_lettered:
            mark = None
        if mark and tidy(line.text[mark.end() :]):
            line.text, line.is_marked = line.text[mark.end() :], True


def _is_next(parent: str, number: int, seen: set[str]) -> bool:
    return (parent if number == 1 else f"{parent}.{number - 1}") in seen


def _nested(lines: list[_Line], most_levels: int) -> list[_Line]:
    top: list[_Line] = []
    trail: list[_Line] = []
    for line, after in zip(lines, [*lines[1:], None], strict=True):
        follows_list = any(each.rank == _COLON_RANK for each in trail)
        starts_list = line.follows_blank or follows_list or (after is not None and after.is_marked)
        if line.text.endswith(":") and not line.is_marked and starts_list:
            line.rank = _COLON_RANK
        while trail and not _is_under(line, trail[-1]):
            trail.pop()
        if len(trail) >= most_levels:
            raise UserError(
                f"Line {line.number} would be over {MOST_LEVELS} menus deep. Move it up."
            )
        (trail[-1].under if trail else top).append(line)
        trail.append(line)
    return top


def _is_under(line: _Line, above: _Line) -> bool:
    if above.rank == _COLON_RANK and above.under and line.indent == above.indent:
        # Its list ends where the lines stop looking alike.
        last = above.under[-1]
        is_apart = line.follows_blank and not last.follows_blank
        if is_apart or last.indent > line.indent or (last.is_marked and not line.is_marked):
            return False
    return (line.indent, line.rank) > (above.indent, above.rank)


def _items(lines: list[_Line], notes: Notes) -> list[Item]:
    once: dict[tuple[bool, str], _Line] = {}
    for line in lines:
        if line.under:
            line.text = line.text.rstrip(": ") or line.text
        first = once.setdefault((bool(line.under), _key(line.text)), line)
        if first is not line and line.under:
            first.under += line.under
        elif first is not line:
            notes.add(Note.REPEAT, line.text)
    items = []
    for line in once.values():
        if line.under:
            notes.add(Note.HEADING, line.text)
            items.append(Item(line.text, "open", tuple(_items(line.under, notes))))
        else:
            items.append(phrase(shortened(line.text), line.text))
    return items


def _joined(
    menu: Sequence[Item], pasted: Sequence[Item], depth: int, language: Language, notes: Notes
) -> tuple[Item, ...]:
    """A pasted menu goes into the one of its name. What is there keeps its place and its words."""
    kept, new = list(menu), []
    menus = {_key(each.label): place for place, each in enumerate(menu) if each.action == "open"}
    phrases = [each for each in menu if each.action == "say"]
    known = {_key(words) for each in phrases for words in (each.label, each.text)}
    for item in pasted:
        if item.action == "say" and _key(item.text) in known:
            notes.add(Note.THERE, item.label)
        elif item.action == "open" and (place := menus.get(_key(item.label))) is not None:
            inside = _joined(kept[place].items, item.items, depth + 1, language, notes)
            kept[place] = replace(kept[place], items=inside)
        else:
            new.append(item)
    if new and len(kept) >= MOST_ITEMS:
        raise UserError(
            f"There is no room for \u201c{shortened(new[0].label)}\u201d: its menu is full, with "
            f"{MOST_ITEMS} items. Remove one first, or paste into another menu."
        )
    if new and kept and len(kept) + len(new) > MOST_ITEMS:
        new = [Item(language.words("More phrases"), "open", tuple(new))]
        notes.add(Note.OVERFLOW, new[0].label)
    added = fitted(new, depth, language, notes, beside=kept)
    if _count(added) < _count(new):
        raise UserError(
            f"That list is too long to fit within {MOST_LEVELS} levels of menus. "
            "Paste fewer lines, or paste them nearer the top menu."
        )
    return (*kept, *added)


def _key(text: str) -> str:
    return unicodedata.normalize("NFC", text).translate(_STRAIGHT_QUOTES).casefold()


def _count(items: Sequence[Item]) -> int:
    return sum(item.action == "say" for item in walk(items))
