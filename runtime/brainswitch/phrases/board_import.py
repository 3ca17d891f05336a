"""Open Board Format to phrases. Boards link as they like; menus are a tree."""

from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from brainswitch.errors import UserError
from brainswitch.phrases.board_files import (
    MENUS_KEY,
    URGENT_KEY,
    Archive,
    Board,
    SingleBoard,
    is_undefined,
    open_boards,
)
from brainswitch.phrases.fitting import Note, Notes, fitted
from brainswitch.phrases.phrase_file import MOST_LEVELS, Item, phrase, shortened, tidy
from brainswitch.text.language import Language

MOST_BUTTONS = 30_000
"""About as many short phrases as can be stored, so that an export opens again."""

Button = dict[str, Any]

_SPEAK = ":speak"
_MOVES = (":home", ":back")
# Labels of buttons that only work the other program, in the device's languages.
_CONTROLS = (
    "back", "go back", "home", "go home", "speak", "atrás", "volver", "inicio", "hablar",
    "retour", "accueil", "parler", "zurück", "start", "startseite", "sprechen",
)  # fmt: skip


@dataclass(frozen=True)
class Imported:
    items: tuple[Item, ...]
    notes: list[str]
    """What was left out or changed, for the carer."""


def import_boards(path: Path, language: Language, as_one_menu: bool = False) -> Imported:
    with open_boards(path) as files:
        reader = _Reader(files, language)
        top = reader.read()
    items = fitted([top] if as_one_menu else top.items, 0, language, reader.notes)
    notes = reader.notes.sentences()
    if not items:
        raise UserError(" ".join(["These boards hold no words to import.", *notes]))
    if reader.locale not in ("", language.code):
        notes.append(
            f'These boards are marked as language "{reader.locale:.20}", '
            f"but the device is set to {language.name}."
        )
    return Imported(items, notes)


@dataclass
class _Menu:
    label: str
    trail: tuple[str, ...]
    """The files from the first board down to this one."""
    entries: "list[Item | _Menu]" = field(default_factory=list)

    def frozen(self) -> Item:
        entries = (each.frozen() if isinstance(each, _Menu) else each for each in self.entries)
        return Item(self.label, "open", tuple(entries))

    def inner(self, labels: list[str]) -> "_Menu":
        """The menu that our own flat .obf names on a button."""
        if not labels:
            return self
        last = self.entries[-1] if self.entries else None
        if not isinstance(last, _Menu) or last.label != labels[0]:
            self.entries.append(last := _Menu(labels[0], self.trail))
        return last.inner(labels[1:])


class _Reader:
    """Breadth first, so that each board lands once, as near to the top as it can."""

    def __init__(self, files: SingleBoard | Archive, language: Language) -> None:
        self.notes = Notes()
        self.locale = ""
        self._files, self._language = files, language
        self._waiting: deque[_Menu] = deque()
        self._placed = {files.root}
        self._buttons = 0

    def read(self) -> Item:
        board = self._files.read(self._files.root)
        self.locale, words = _wording(board, self._language.code)
        name = shortened(words(board.get("name"))) or self._language.words("More phrases")
        top = _Menu(name, (self._files.root,))
        if self._files.is_root_assumed and len(self._files.names) > 1:
            self.notes.add(Note.NO_ROOT, name)
        self._fill(top, board)
        while self._waiting:
            menu = self._waiting.popleft()
            try:
                board = self._files.read(menu.trail[-1])
            except UserError as error:
                self.notes.add(Note.DAMAGED, tidy(str(error)))
            else:
                self._fill(menu, board)
        for name in sorted(self._files.names - self._placed):
            self.notes.add(Note.UNLINKED, tidy(name))
        return top.frozen()

    def _fill(self, menu: _Menu, board: Board) -> None:
        self._buttons += len(board["buttons"])
        if self._buttons > MOST_BUTTONS:
            raise UserError(f"These boards have over {MOST_BUTTONS:,} buttons. Export fewer.")
        _, words = _wording(board, self._language.code)
        buttons = self._translated(self._shown(board, words), board)
        deeds = Counter(self._deed(button, menu) for button in buttons)
        for button in buttons:
            is_alone = deeds[self._deed(button, menu)] == 1
            if entry := self._entry(button, menu, words, is_alone):
                inside = button.get(MENUS_KEY)
                labels = map(_text, inside[:MOST_LEVELS]) if isinstance(inside, list) else ()
                is_phrase = isinstance(entry, Item)
                menu.inner([*filter(None, labels)] if is_phrase else []).entries.append(entry)

    def _shown(self, board: Board, words: Callable[[Any], str]) -> list[Button]:
        """In reading order. A board that places its buttons freely has no grid."""
        buttons = [each if isinstance(each, dict) else {} for each in board["buttons"]]
        places = {_text(each.get("id")): place for place, each in reversed([*enumerate(buttons)])}
        cells = _cells(board)
        for cell in cells:
            if cell not in places:
                self.notes.add(Note.NO_BUTTON)
        order = [places[cell] for cell in cells if cell in places] or range(len(buttons))
        shown = {place: None for place in order if not _is_true(buttons[place].get("hidden"))}
        for place, button in enumerate(buttons):
            if place not in shown:
                self.notes.add(Note.HIDDEN, words(button.get("label")))
        return [buttons[place] for place in shown]

    def _translated(self, buttons: list[Button], board: Board) -> list[Button]:
        """With the words of their own `translations`, where those have the wearer's language."""
        code = self._language.code
        found = [_translation(button, code) for button in buttons]
        if not any(found):
            return buttons
        own = _language_of(board.get("locale"))
        self.locale = code
        translated = []
        for button, texts in zip(buttons, found, strict=True):
            if own == code:
                texts = texts | _texts(button)
            elif texts:  # half a translation must not prompt in one language and speak in another
                texts = {"label": "", "vocalization": ""} | texts
            elif label := _text(button.get("label")):
                self.notes.add(Note.UNTRANSLATED, label)
            translated.append(button | texts)
        return translated

    def _deed(self, button: Button, menu: _Menu) -> tuple[str | None, ...]:
        """What it does besides speaking: the board that it opens, and its actions."""
        return self._files.find(_link_of(button), menu.trail[-1]), *_actions(button)

    def _entry(
        self, button: Button, menu: _Menu, words: Callable[[Any], str], is_alone: bool
    ) -> Item | _Menu | None:
        """`is_alone` is whether no other button of its board does the same."""
        said = words(button.get("vocalization"))
        label = words(button.get("label")) or shortened(said)
        for key, note in (("image_id", Note.PICTURE), ("sound_id", Note.SOUND)):
            if _text(button.get(key)):
                self.notes.add(note)
        is_wordless = not said and not label.strip("-_ ")  # some boards are ruled with dashes
        has_words = not is_wordless and (said or label).casefold() not in _CONTROLS
        # A board needs one button to go back or to read out its message. Several are phrases.
        speaks = has_words and (bool(said) or not is_alone)
        if link := _link_of(button):
            target = self._files.find(link, menu.trail[-1])
            goes_home = target is None and is_undefined(link.get("path"))
            if (has_words and goes_home) or (speaks and target in menu.trail):
                self.notes.add(Note.ONLY_WORDS, label)
            elif opened := self._link(label, link, menu):
                if said not in ("", label):
                    self.notes.add(Note.LINK_WORDS, said)
                return opened
            elif said and has_words:
                self.notes.add(Note.ONLY_WORDS, label)
            else:
                return None
        elif actions := set(_actions(button)):
            is_harmless = actions <= {_SPEAK, *_MOVES}
            if not (speaks and (is_harmless or (said and _SPEAK in actions))):
                self.notes.add(Note.ACTION, label)
                return None
            if actions != {_SPEAK}:
                self.notes.add(Note.ONLY_WORDS, label)
        elif is_wordless:
            self.notes.add(Note.WORDLESS)
            return None
        return phrase(label, said, _is_true(button.get(URGENT_KEY)))

    def _link(self, label: str, link: dict[str, Any], menu: _Menu) -> _Menu | None:
        label = label or _text(link.get("name")) or self._language.words("More phrases")
        name = self._files.find(link, menu.trail[-1])
        if name is None:
            self.notes.add(Note.MISSING, label)
        elif name in menu.trail:
            self.notes.add(Note.CIRCLE, label)
        elif name in self._placed:
            self.notes.add(Note.SECOND_LINK, f"{label} in {menu.label}")
        elif len(menu.trail) >= MOST_LEVELS:
            self.notes.add(Note.DEEP, label)
        else:
            self._placed.add(name)
            self._waiting.append(_Menu(label, (*menu.trail, name)))
            return self._waiting[-1]
        return None


def _link_of(button: Button) -> dict[str, Any]:
    link = button.get("load_board") or {}
    return link if isinstance(link, dict) else {"path": link}


def _actions(button: Button) -> list[str]:
    """`action` is only a fallback, for programs that do not know `actions`."""
    found = button.get("actions") or button.get("action") or []
    return [_text(each).lower() for each in (found if isinstance(found, list) else [found])]


def _translation(button: Button, code: str) -> dict[str, str]:
    """That for "es" is taken before that for "es-MX"."""
    table = button.get("translations")
    for locale in sorted(table, key=len) if isinstance(table, dict) else ():
        if _language_of(locale) == code and (texts := _texts(button["translations"][locale])):
            return texts
    return {}


def _texts(entry: Any) -> dict[str, str]:
    entry = entry if isinstance(entry, dict) else {"label": entry}
    return {key: text for key in ("label", "vocalization") if (text := _text(entry.get(key)))}


def _cells(board: Board) -> list[str]:
    match board:
        case {"grid": {"order": [*rows]}}:
            cells = (cell for row in rows for cell in (row if isinstance(row, list) else [row]))
            return [*filter(None, map(_text, cells))]
    return []


def _wording(board: Board, wanted: str) -> tuple[str, Callable[[Any], str]]:
    """The board's language, and its texts in that. A board may bring lists of translations."""
    lists: dict[str, dict[str, Any]] = {}
    if isinstance(strings := board.get("strings"), dict):
        lists = {_language_of(key): each for key, each in strings.items() if isinstance(each, dict)}
    own = _language_of(board.get("locale"))
    table = lists.get(own, {}) | lists.get(wanted, {})

    def words(value: Any) -> str:
        return _text(table.get(value, value) if isinstance(value, str) else value)

    return (wanted if wanted in lists else own), words


def _language_of(locale: Any) -> str:
    return _text(locale).lower().replace("_", "-").partition("-")[0]


def _text(value: Any) -> str:
    """Some programs write ids, and labels such as 7, as numbers."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return tidy(str(value)) if type(value) in (str, int, float) else ""


def _is_true(value: Any) -> bool:
    return value is True or _text(value).lower() in ("true", "yes", "1")
