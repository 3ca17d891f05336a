"""Writing to disk on a thread, so that a slow or full disk costs only what is being written."""

import errno
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Generic, Protocol, Self, TypeVar

from brainswitch.events import Problem

Item = TypeVar("Item")
Item_contra = TypeVar("Item_contra", contravariant=True)

BATCH_S = 0.5
RETRY_S = 30.0
MAX_WAITING = 5000


class Sink(Protocol[Item_contra]):
    folder: Path

    def write(self, items: Sequence[Item_contra]) -> None:
        """Store `items` durably, opening a file if need be."""

    def close(self) -> None: ...


class Spool(Generic[Item]):
    """A context manager. When too much is waiting, or the disk fails, the oldest is dropped."""

    def __init__(
        self,
        name: str,
        sink: Sink[Item],
        report: Callable[[Problem | None], None],
        retry_s: float = RETRY_S,
    ) -> None:
        self._name = name
        self._sink = sink
        self._report = report
        self._retry_s = retry_s
        self._waiting: deque[Item] = deque(maxlen=MAX_WAITING)
        self._has_work = threading.Event()
        self._closing = threading.Event()
        self._failing = False
        self._thread = threading.Thread(target=self._serve, name=name, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._closing.set()
        self._has_work.set()
        self._thread.join(5)

    def put(self, item: Item) -> None:
        self._waiting.append(item)
        if not self._has_work.is_set():
            self._has_work.set()

    def _serve(self) -> None:
        while not self._closing.is_set():
            self._has_work.wait()
            self._has_work.clear()
            self._write_waiting()
            self._closing.wait(self._retry_s if self._failing else BATCH_S)
        self._write_waiting()
        with suppress(OSError):
            self._sink.close()

    def _write_waiting(self) -> None:
        items = [self._waiting.popleft() for _ in range(len(self._waiting))]
        if not items:
            return
        try:
            self._sink.write(items)
        except OSError as error:
            with suppress(OSError):
                self._sink.close()
            self._failing = True
            self._report(self._problem(error))
        else:
            if self._failing:
                self._failing = False
                self._report(None)

    def _problem(self, error: OSError) -> Problem:
        stopped, folder = f"The {self._name} has stopped", self._sink.folder
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            remedy = f"The switch still works. Free some space for {folder}."
            return Problem("disk-full", f"{stopped}: the disk is full.", remedy)
        remedy = f"The switch still works. Let this user write to {folder}."
        return Problem("cannot-write", f"{stopped}: {error.strerror}.", remedy)
