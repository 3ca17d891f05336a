"""Events on standard output, written from a thread: a stalled reader must not stall the switch."""

import contextlib
import os
import queue
import sys
import threading
from collections.abc import Callable

from brainswitch.events import Event

MAX_WAITING_LINES = 10_000


class Terminal:
    def __init__(self, as_line: Callable[[Event], str]) -> None:
        self._as_line = as_line
        self._waiting: queue.SimpleQueue[Event | None] = queue.SimpleQueue()
        self._writer = threading.Thread(target=self._write, name="terminal", daemon=True)
        self._writer.start()

    def show(self, event: Event) -> None:
        # There is no sys.stdout if we were started with it closed.
        if sys.stdout is not None and self._waiting.qsize() < MAX_WAITING_LINES:
            self._waiting.put(event)

    def close(self) -> None:
        self._waiting.put(None)
        self._writer.join(timeout=2)

    def _write(self) -> None:
        while (event := self._waiting.get()) is not None:
            line = f"{self._as_line(event)}\n".encode(sys.stdout.encoding, "replace")
            # Unbuffered: a thread stuck inside sys.stdout would hold its lock through exit.
            with contextlib.suppress(OSError):
                while line:
                    line = line[os.write(sys.stdout.fileno(), line) :]
