"""Keeps one record on disk up to date, from the loop, without ever making the loop wait."""

import asyncio
import logging
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Generic

from brainswitch.errors import UserError
from brainswitch.signal.stream import Problem
from brainswitch.storage.store import Record, read_record, write_record

log = logging.getLogger(__name__)

RETRY_S = 10.0


class Keeper(Generic[Record]):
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
