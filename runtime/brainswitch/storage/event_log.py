"""The event log: JSON lines in two files, the older of which makes way for the newer."""

import json
import os
import threading
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

from brainswitch.errors import UserError
from brainswitch.events import Event
from brainswitch.storage.files import sync_folder, write_atomically
from brainswitch.storage.raw_format import private
from brainswitch.storage.wordless import without_words

VERSION = 1

Entry = tuple[float, Event]
"""Unix time, and what happened."""

_NEWER, _OLDER = "events.jsonl", "events.old.jsonl"
_writing = threading.Lock()
"""The file is open only under this, since `erase_words` replaces it."""


class EventLog:
    def __init__(self, folder: Path, max_bytes: int, keeps_words: bool = True) -> None:
        self.folder = folder
        self._path = folder / _NEWER
        self._max_file_bytes = max_bytes // 2
        self._keeps_words = keeps_words
        self._last_erasure: Event | None = None
        self._reached: Event | None = None
        self._file: BinaryIO | None = None

    def leave_out_words_until(self, erasure: Event) -> None:
        """For the entries that are waiting. Send `erasure` after them."""
        self._last_erasure = erasure

    def write(self, items: Sequence[Entry]) -> None:
        with _writing:
            try:
                self._append(list(self._lines(items)))
            finally:
                self.close()

    def close(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            with file:
                _sync(file)

    def _lines(self, items: Sequence[Entry]) -> Iterator[bytes]:
        for unix_s, event in items:
            if event is self._last_erasure:
                self._reached = event
            keeps_words = self._keeps_words and self._reached is self._last_erasure
            record = event.as_json() if keeps_words else without_words(event.as_json())
            if record is not None and event.noteworthy:
                when = datetime.fromtimestamp(unix_s).astimezone()
                yield _line({"time": when.isoformat(timespec="milliseconds"), **record})

    def _append(self, lines: list[bytes]) -> None:
        file = self._open()
        for line in lines:
            if file.tell() + len(line) > self._max_file_bytes:
                self.close()
                self._path.replace(self.folder / _OLDER)
                file = self._open()
            file.write(line)

    def _open(self) -> BinaryIO:
        self.folder.mkdir(0o700, parents=True, exist_ok=True)
        file = self._file = open(self._path, "a+b", opener=private)  # noqa: SIM115
        if file.tell() == 0:
            file.write(_line({"event": "log", "version": VERSION}))
            sync_folder(self.folder)
        else:
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":  # a line torn by a power cut must not spoil the next
                file.write(b"\n")
        return file


def erase_words(folder: Path) -> None:
    """Take the wearer's words out of both files. This blocks, and raises OSError."""
    with _writing:
        for path in (folder / _OLDER, folder / _NEWER):
            for partial in folder.glob(f".{path.name}.*.partial"):
                partial.unlink()
            if path.is_file() and any(line != _wordless(line) for line in _read(path)):
                try:
                    write_atomically(path, map(_wordless, _read(path)), 0o600)
                except UserError:  # no room for a copy, and erasing comes before the log
                    path.unlink()


def _read(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from file


def _wordless(line: bytes) -> bytes:
    try:
        record = without_words(json.loads(line))
    except (ValueError, LookupError, TypeError, RecursionError):  # torn, so it may hold anything
        return b""
    return b"" if record is None else _line(record)


def _line(record: dict[str, object]) -> bytes:
    return json.dumps(record, default=str).encode() + b"\n"


def _sync(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())
