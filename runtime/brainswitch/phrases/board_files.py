"""Open Board Format's .obf and .obz files: read within limits, and written.

Nothing is unpacked to the disk. What the format has no word for goes in its `ext_` attributes.
"""

import io
import json
import math
import posixpath
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from brainswitch.errors import UserError
from brainswitch.phrases.phrase_file import Item
from brainswitch.text.reading import read_bytes

FORMAT = "open-board-0.1"
URGENT_KEY, MENUS_KEY = "ext_brainswitch_urgent", "ext_brainswitch_menus"
MOST_PACKED_BYTES = 50_000_000
MOST_UNPACKED_BYTES = 100_000_000
MOST_BOARD_BYTES = 8_000_000

Board = dict[str, Any]

_MOST_INDEX_BYTES = 2_000_000  # some 20,000 files
_MOST_VALUES = 400_000  # in one board: each takes far more memory than text
_SMALLER = "Export fewer boards, or export them without pictures."
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
NAME = "brainswitch"

_URGENT_COLOUR = "rgb(255, 190, 180)"


class SingleBoard:
    root = "the file"
    is_root_assumed = False
    names: frozenset[str] = frozenset()

    def __init__(self, data: bytes) -> None:
        self._data = data

    def read(self, name: str) -> Board:
        return _board(_json(self._data, "This file"), "This file")

    def find(self, link: dict[str, Any], beside: str) -> str | None:
        return None


class Archive:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        if sum(each.file_size for each in archive.infolist()) > MOST_UNPACKED_BYTES:
            limit = f"{MOST_UNPACKED_BYTES / 1e6:g} MB"
            raise UserError(f"Unpacked, this archive is over the limit of {limit}. {_SMALLER}")
        self._archive = archive
        files = [name for name in archive.namelist() if not name.startswith("__MACOSX/")]
        self._files = {_plain(name): name for name in files} | {name: name for name in files}
        self.names = frozenset(name for name in files if name.lower().endswith(".obf"))
        self._folder = ""
        self._paths_by_id: dict[str, Any] = {}
        self.is_root_assumed = False
        self.root = self._read_manifest(files)

    def read(self, name: str) -> Board:
        return _board(self._json(name), name)

    def find(self, link: dict[str, Any], beside: str) -> str | None:
        """The file that a button's `load_board` leads to, from the board named `beside`."""
        for path in (link.get("path"), self._paths_by_id.get(str(link.get("id")))):
            for folder in (self._folder, posixpath.dirname(beside)):
                whole = posixpath.join(folder, path.lstrip("/")) if isinstance(path, str) else ""
                if found := self._files.get(whole) or self._files.get(_plain(whole)):
                    return found
        return None

    def _read_manifest(self, files: list[str]) -> str:
        # It lies in a folder when someone has unpacked the archive and packed it again.
        found = [name for name in files if posixpath.basename(_plain(name)) == "manifest.json"]
        if not found and len(self.names) == 1:
            return min(self.names)
        if not found:
            raise UserError(
                "This archive has no manifest.json to say which board comes first. "
                "Export it again as Open Board Format (.obz)."
            )
        name = min(found, key=len)
        self._folder, manifest = name[: -len("manifest.json")], self._json(name)
        match manifest:
            case {"paths": {"boards": dict(paths)}}:
                self._paths_by_id = paths
        named = manifest.get("root") if isinstance(manifest, dict) else None
        if root := self.find({"path": named, "id": named}, name):
            return root
        if not named or is_undefined(named):  # AsTeRICS Grid names none until a home is chosen
            self.is_root_assumed = True
            listed = (self.find({"path": path}, name) for path in self._paths_by_id.values())
            packed = (each for each in files if each in self.names)
            if root := next(filter(None, listed), None) or next(packed, None):
                return root
        raise UserError("This archive lacks the first board of its manifest.json. Export it again.")

    def _json(self, name: str) -> Any:
        entry = self._archive.getinfo(name)
        if entry.file_size > MOST_BOARD_BYTES:
            raise _too_large(name)
        # The other methods unpack without limit, whatever size the entry claims.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise UserError(f"{name} is packed in an unusual way. Pack it as a plain zip.")
        try:
            with self._archive.open(entry) as file:
                return _json(file.read(MOST_BOARD_BYTES), name)
        except _DAMAGE as error:
            raise UserError(f"{name} is damaged or has a password. Export it again.") from error


class _IndexLimit(io.FileIO):
    """zipfile reads the whole list of files at once, and makes an object of each."""

    is_reading_index = True

    def read(self, size: int | None = -1, /) -> bytes:
        if self.is_reading_index and size is not None and size > _MOST_INDEX_BYTES:
            raise UserError(f"This archive holds too many files. {_SMALLER}")
        return super().read(-1 if size is None else size)


@contextmanager
def open_boards(path: Path) -> Iterator[SingleBoard | Archive]:
    """Goes by what the file holds, since phones rename what they download."""
    size = path.stat().st_size
    if size > MOST_PACKED_BYTES:
        raise UserError(
            f"This file is over the limit of {MOST_PACKED_BYTES / 1e6:g} MB. {_SMALLER}"
        )
    with _IndexLimit(path) as file:
        if file.read(2) != b"PK":
            if size > MOST_BOARD_BYTES:
                raise _too_large("This file")
            yield SingleBoard(read_bytes(path, MOST_BOARD_BYTES))
            return
        try:
            archive = zipfile.ZipFile(file)
        except _DAMAGE as error:
            raise UserError("This archive is damaged or cut short. Export it again.") from error
        file.is_reading_index = False
        with archive:
            yield Archive(archive)


def is_undefined(path: Any) -> bool:
    """Whether it is what JavaScript makes of no board, as for AsTeRICS Grid's "go home"."""
    return posixpath.basename(str(path)) in ("undefined.obf", "null.obf")


def _plain(path: str) -> str:
    return unicodedata.normalize("NFC", posixpath.normpath(path.replace("\\", "/"))).casefold()


def _too_large(name: str) -> UserError:
    limit = f"{MOST_BOARD_BYTES / 1e6:g} MB"
    return UserError(f"{name} is over the limit of {limit} for one board. {_SMALLER}")


def _json(data: bytes, name: str) -> Any:
    if sum(map(data.count, (b",", b"[", b"{"))) > _MOST_VALUES:
        raise UserError(f"{name} holds too much for one board. {_SMALLER}")
    try:
        return json.loads(data, strict=False)
    except UnicodeDecodeError as error:
        raise UserError(
            f"{name} is not UTF-8 text. Export it again, or save it as UTF-8."
        ) from error
    except (ValueError, RecursionError) as error:
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise UserError(
            f"{name} is not Open Board Format: it is not valid JSON{where}. Use an .obf or .obz."
        ) from error


def _board(value: Any, name: str) -> Board:
    if not isinstance(value, dict) or not isinstance(value.get("buttons"), list):
        raise UserError(f"{name} is not a board: it has no list of buttons. Use an .obf or .obz.")
    return value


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
            archive.writestr(
                _path(number), _encoded(_exported_board(number, menu.label, locale, buttons))
            )
        boards = {str(number): _path(number) for number in range(1, len(menus) + 1)}
        manifest = {"format": FORMAT, "root": _path(1), "paths": {"boards": boards}}
        archive.writestr("manifest.json", _encoded(manifest))
    return packed.getvalue()


def export_obf(items: Sequence[Item], locale: str) -> bytes:
    """Every phrase on one board, each with a note of the menus that it came from."""
    return _encoded(_exported_board(1, NAME, locale, [*_flat(items, [])]))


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


def _exported_board(number: int, name: str, locale: str, buttons: list[dict[str, Any]]) -> Board:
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


def _encoded(value: dict[str, Any]) -> bytes:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":")).encode()
