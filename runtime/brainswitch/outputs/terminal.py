"""Events and warnings, written from threads: a stalled reader must not stall the switch."""

import contextlib
import logging
import os
import queue
import sys
import threading
from collections.abc import Callable
from typing import TextIO

from brainswitch.events import Event
from brainswitch.outputs.journal import for_journal, goes_to_journal
from brainswitch.text.printing import json_line

MAX_WAITING_LINES = 10_000


class Terminal:
    """Events go to standard output. Until `close`, it also carries what is logged to stderr."""

    def __init__(self, as_line: Callable[[Event], str]) -> None:
        self._as_line = as_line
        self._is_journal = goes_to_journal(sys.stdout, is_for_script=as_line is json_line)
        self._output, self._warnings = _Writer(sys.stdout), _Writer(sys.stderr)
        self._diverted = [
            handler
            for handler in logging.getLogger().handlers
            if isinstance(handler, logging.StreamHandler) and handler.stream is sys.stderr
        ]
        for handler in self._diverted:
            handler.setStream(self._warnings)

    def show(self, event: Event) -> None:
        if (shown := for_journal(event) if self._is_journal else event) is not None:
            self._output.write(f"{self._as_line(shown)}\n")

    def close(self) -> None:
        self._output.close()
        self._warnings.close()
        for handler in self._diverted:
            handler.setStream(sys.stderr)


class _Writer:
    def __init__(self, stream: TextIO | None) -> None:
        """`stream` is None if we were started with it closed."""
        self._stream = stream
        self._waiting: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="terminal", daemon=True)
        self._thread.start()

    def write(self, text: str) -> None:
        if self._waiting.qsize() < MAX_WAITING_LINES:
            self._waiting.put(text)

    def close(self) -> None:
        self._waiting.put(None)
        self._thread.join(timeout=2)

    def _serve(self) -> None:
        while (text := self._waiting.get()) is not None:
            if self._stream is None:
                continue
            line = text.encode(self._stream.encoding, "replace")
            # Unbuffered: a thread stuck inside the stream would hold its lock through exit.
            with contextlib.suppress(OSError):
                while line:
                    line = line[os.write(self._stream.fileno(), line) :]
