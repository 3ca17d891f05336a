"""The event log: JSON lines in two files, the older of which makes way for the newer."""

import json
import os
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

from brainswitch.events import Event
from brainswitch.storage.files import sync_folder
from brainswitch.storage.raw_format import private

VERSION = 1

Entry = tuple[float, Event]
"""Unix time, and what happened."""


class EventLog:
    def __init__(self, folder: Path, max_bytes: int) -> None:
        self.folder = folder
        self._path = folder / "events.jsonl"
        self._max_file_bytes = max_bytes // 2
        self._file: BinaryIO | None = None

    def write(self, items: Sequence[Entry]) -> None:
        file = self._file or self._open()
        for unix_s, event in items:
            when = datetime.fromtimestamp(unix_s).astimezone().isoformat(timespec="milliseconds")
            line = _line({"time": when, **event.as_json()})
            if file.tell() + len(line) > self._max_file_bytes:
                self.close()
                self._path.replace(self._path.with_suffix(".old.jsonl"))
                file = self._open()
            file.write(line)
        _sync(file)

    def close(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            with file:
                _sync(file)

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


def _line(record: dict[str, object]) -> bytes:
    return json.dumps(record, default=str).encode() + b"\n"


def _sync(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())
