"""The one way to store a small record: a dataclass, as a JSON file with a version.

A write is atomic. A file that is damaged, or from a newer release, is never overwritten: it is
renamed to NAME.set-aside-N, and the device reports a fault. What `keep` is given stays in memory
until it is on disk, so a full card loses nothing unless the power goes too.
"""

import asyncio
import json
import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any, Generic, TypeVar

from brainswitch.config.schema import build
from brainswitch.errors import UserError
from brainswitch.events import Problem
from brainswitch.storage.files import write_atomically
from brainswitch.text.reading import read_text

log = logging.getLogger(__name__)

RETRY_S = 10.0
SET_ASIDE_FAULT_S = 86_400.0
"""Long enough for a carer to see it. Nothing more needs mending, so it then ends by itself."""
UNSAVED_SOURCE, SET_ASIDE_SOURCE = "memory", "stored-files"
_MAX_BYTES = 10_000_000

Record = TypeVar("Record")


class UnreadableError(UserError):
    """The file is damaged, or from a newer release."""


class NewerFileError(UnreadableError):
    pass


@dataclass(frozen=True)
class JsonStore(Generic[Record]):
    """One kind of file. Methods take the folder that `name` is in, and all but `keep` block."""

    name: str
    kind: type[Record]
    title: str
    """What it holds, as a carer is told."""
    version: int = 1
    mode: int = 0o600

    def parse(self, text: str) -> Record:
        try:
            table = dict(json.loads(text))
            if table.pop("version") <= self.version:
                return build(self.kind, table, Path())
        except (ValueError, TypeError, KeyError, RecursionError, UserError) as error:
            raise UnreadableError(f"{self.name} is damaged.") from error
        raise NewerFileError(f"{self.name} is from a newer brainswitch. Upgrade this one.")

    def encode(self, record: Any) -> bytes:
        table = asdict(record, dict_factory=lambda pairs: {k: v for k, v in pairs if v is not None})
        return (json.dumps({"version": self.version, **table}) + "\n").encode()

    def peek(self, folder: Path) -> Record | None:
        """What is on disk, if anything. Changes nothing, and raises UserError if it cannot read."""
        try:
            return self.parse(read_text(folder / self.name, _MAX_BYTES))
        except UnreadableError:
            raise
        except UserError as error:
            if isinstance(error.__cause__, FileNotFoundError | NotADirectoryError):
                return None
            if isinstance(error.__cause__, OSError):
                raise
            raise UnreadableError(f"{self.name} is damaged.") from error

    def read(self, folder: Path) -> Record | None:
        """The newest record, saved yet or not. Raises UserError only if the disk fails."""
        backlog = _backlog(folder)
        with backlog.lock:
            if (unsaved := backlog.unsaved.get(self)) is not None:
                return self.parse(unsaved.decode())
            try:
                return self.peek(folder)
            except UnreadableError as error:
                self._set_aside(folder, error)
                return None

    def read_or(self, folder: Path, blank: Record) -> Record:
        """For a record that the device can do without."""
        try:
            return self.read(folder) or blank
        except UserError as error:
            log.warning("%s Going on without it.", error)
            return blank

    def write(self, folder: Path, record: Record) -> None:
        """For a change that must not happen at all if it cannot be stored. Raises UserError."""
        backlog = _backlog(folder)
        with backlog.lock:
            self.put(folder, self.encode(record))
            backlog.unsaved.pop(self, None)
        backlog.notify()

    def keep(self, folder: Path, record: Record) -> None:
        """Have a running device save it at once, and again until that works."""
        backlog = _backlog(folder)
        backlog.unsaved[self] = self.encode(record)
        backlog.notify()

    def update(
        self, folder: Path, blank: Record, change: Callable[[Record], Record], retry: bool = False
    ) -> Record:
        """Read, change and `write` in one step. With `retry`, a failure is left to `keep`."""
        with _backlog(folder).lock:
            record = change(self.read(folder) or blank)
            try:
                self.write(folder, record)
            except UserError:
                if not retry:
                    raise
                self.keep(folder, record)
        return record

    def drop_unsaved(self, folder: Path) -> None:
        """For when the file has been replaced by one that is to stand."""
        backlog = _backlog(folder)
        with backlog.lock:
            backlog.unsaved.pop(self, None)

    def delete_set_aside(self, folder: Path) -> None:
        """Also what a power cut left of a write. Raises OSError."""
        path = folder / self.name
        with _backlog(folder).lock:
            for pattern in (f"{path.name}.set-aside-*", f".{path.name}.*.partial"):
                for copy in path.parent.glob(pattern):
                    copy.unlink()

    def erase_earlier(self, folder: Path) -> None:
        """Leave nothing older than the newest record, even on a full card. Raises OSError."""
        backlog = _backlog(folder)
        with backlog.lock:
            save_now(folder)
            if self in backlog.unsaved:
                (folder / self.name).unlink(missing_ok=True)
            self.delete_set_aside(folder)

    def put(self, folder: Path, data: bytes) -> None:
        """Replace the file, and leave what is unsaved as it is. Raises UserError."""
        try:
            self.peek(folder)
        except UserError as error:
            self._set_aside(folder, error)
        write_atomically(folder / self.name, data, self.mode)

    def _set_aside(self, folder: Path, why: UserError) -> None:
        path = folder / self.name
        names = (path.with_name(f"{path.name}.set-aside-{number}") for number in count(1))
        aside = next(each for each in names if not os.path.lexists(each))
        try:
            path.rename(aside)
        except OSError as error:
            raise UserError(f"{why} It cannot be set aside: {error.strerror}.") from error
        log.warning("%s It is kept as %s.", why, aside)
        backlog = _backlog(folder)
        backlog.set_aside_s[self.title] = time.monotonic()
        backlog.notify()


class _Backlog:
    """What one folder has yet to save or report. It outlasts a device that is built again."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.unsaved: dict[JsonStore[Any], bytes] = {}
        self.set_aside_s: dict[str, float] = {}
        self.notify: Callable[[], object] = lambda: None


@cache
def _backlog(folder: Path) -> _Backlog:
    return _Backlog()


def save_now(folder: Path) -> Problem | None:
    """Try once to save all that `keep` was given. This blocks."""
    backlog, problem = _backlog(folder), None
    with backlog.lock:
        for store in list(backlog.unsaved):
            data = backlog.unsaved.pop(store)
            try:
                store.put(folder, data)
            except UserError as error:
                backlog.unsaved.setdefault(store, data)  # unless a newer one came meanwhile
                reason = f"This would be lost in a power cut: {store.title}."
                problem = problem or Problem("cannot-write", reason, str(error))
    return problem


async def keep_saving(folder: Path, report: Callable[[str, Problem | None], None]) -> None:
    """A device's job: saves what is kept, and reports the folder's faults by their source."""
    backlog, changed, loop = _backlog(folder), asyncio.Event(), asyncio.get_running_loop()

    def notify() -> None:
        with suppress(RuntimeError):  # the device has stopped, and the next will see to it
            loop.call_soon_threadsafe(changed.set)

    backlog.notify = notify
    while True:
        changed.clear()
        problem = await asyncio.to_thread(save_now, folder) if backlog.unsaved else None
        set_aside = _set_aside_problem(backlog)
        report(UNSAVED_SOURCE, problem)
        report(SET_ASIDE_SOURCE, set_aside)
        with suppress(TimeoutError):
            async with asyncio.timeout(RETRY_S if problem or set_aside else None):
                await changed.wait()


def _set_aside_problem(backlog: _Backlog) -> Problem | None:
    since_s = time.monotonic() - SET_ASIDE_FAULT_S
    titles = [title for title, at_s in list(backlog.set_aside_s.items()) if at_s > since_s]
    if not titles:
        return None
    return Problem(
        "set-aside",
        f"The device could not read this, and goes on without it: {'; '.join(titles)}.",
        "It is damaged or from a newer brainswitch, and is kept on the card. A backup may have it.",
    )
