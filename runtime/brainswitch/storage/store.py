"""Small versioned JSON files in the state folder, each holding one dataclass."""

import asyncio
import json
import logging
import threading
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, Generic, TypeVar

from brainswitch.config.schema import build
from brainswitch.errors import UserError
from brainswitch.events import Problem
from brainswitch.storage.files import write_atomically
from brainswitch.text.reading import read_text

log = logging.getLogger(__name__)

Record = TypeVar("Record")

_MAX_BYTES = 2_000_000
RETRY_S = 10.0


def read_record(path: Path, kind: type[Record], version: int = 1) -> Record | None:
    """None if there is no such file."""
    try:
        text = read_text(path, _MAX_BYTES)
    except UserError as error:
        if isinstance(error.__cause__, FileNotFoundError):
            return None
        raise
    try:
        table = dict(json.loads(text))
        if table.pop("version") <= version:
            return build(kind, table, path.parent)
    except (ValueError, TypeError, KeyError, RecursionError, UserError) as error:
        raise UserError(f"{path} is damaged. Delete it.") from error
    raise UserError(f"{path} is from a newer brainswitch. Upgrade this one, or delete the file.")


def write_record(path: Path, record: Any, version: int = 1) -> None:
    table = asdict(record, dict_factory=lambda pairs: {k: v for k, v in pairs if v is not None})
    write_atomically(path, (json.dumps({"version": version, **table}) + "\n").encode(), mode=0o600)


class BackgroundSaver(Generic[Record]):
    """Run `keep` as a job, and call `flush` once it has been cancelled."""

    def __init__(self, path: Path, blank: Record, report: Callable[[Problem | None], None]) -> None:
        self._path, self._report = path, report
        try:
            self.latest = read_record(path, type(blank)) or blank
        except UserError as error:
            log.warning("%s Going on without it.", error)
            self.latest = blank
        self._stored = self.latest
        self._changed = asyncio.Event()
        self._writing = threading.Lock()

    def set(self, record: Record) -> None:
        if record != self.latest:
            self.latest = record
            self._changed.set()

    async def keep(self) -> None:
        while await self._changed.wait():
            self._changed.clear()
            problem = await asyncio.to_thread(self.flush)
            self._report(problem)
            if problem is not None:
                await asyncio.sleep(RETRY_S)
                self._changed.set()

    def flush(self) -> Problem | None:
        with self._writing:
            if (record := self.latest) != self._stored:
                try:
                    write_record(self._path, record)
                except UserError as error:
                    reason = "A call, a draft or a pause would not outlast a restart."
                    return Problem("cannot-write", reason, str(error))
                self._stored = record
        return None


def recall(path: Path, kind: type[Record]) -> Record | None:
    """For a record that the device can do without."""
    try:
        return read_record(path, kind)
    except UserError as error:
        log.warning("%s", error)
        return None
