"""A USB keyboard whose keys can be switched like pins, without waiting for the host."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Self

from brainswitch.events import Problem
from brainswitch.outputs.hid import ALL_UP, Key, report_of, send

RETRY_S = 1.0
TOO_LATE_S = 1.0
_REMEDY = "Wake the tablet and check its USB lead, and that brainswitch-gadget is enabled."


@dataclass(frozen=True)
class _Stroke:
    key: Key
    is_down: bool
    at_s: float


class Keyboard:
    """A context manager. A press that cannot be sent at once is dropped, never sent later."""

    def __init__(self, device: Path, report: Callable[[Problem | None], None]) -> None:
        self._device = device
        self._report = report
        self._strokes: SimpleQueue[_Stroke | list[Key] | None] = SimpleQueue()
        self._down: list[Key] = []
        self._failing = False
        self._thread = threading.Thread(target=self._serve, name="keyboard", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._strokes.put(None)
        self._thread.join(2)

    def move(self, key: Key, is_down: bool) -> None:
        self._strokes.put(_Stroke(key, is_down, time.monotonic()))

    def type(self, keys: list[Key]) -> None:
        self._strokes.put(keys)

    def _serve(self) -> None:
        self._send(ALL_UP)
        while True:
            try:
                stroke = self._strokes.get(timeout=RETRY_S if self._failing else None)
            except Empty:
                self._send(ALL_UP)
                continue
            if stroke is None:
                break
            if isinstance(stroke, _Stroke):
                self._strike(stroke)
            else:
                self._send(ALL_UP, *(each for key in stroke for each in (report_of([key]), ALL_UP)))
        with suppress(OSError):
            send(self._device, ALL_UP)

    def _strike(self, stroke: _Stroke) -> None:
        if not stroke.is_down:
            self._down = [key for key in self._down if key != stroke.key]
            self._send(report_of(self._down))
        elif time.monotonic() - stroke.at_s > TOO_LATE_S:
            self._fail("a press waited too long")
        else:
            # The kernel keeps one report for a sleeping host, and would deliver it on waking.
            # Repeating the present state first makes sure that what waits is never a press.
            unchanged = report_of(self._down)
            self._down.append(stroke.key)
            self._send(unchanged, report_of(self._down))

    def _send(self, *reports: bytes) -> None:
        try:
            # Only a second report shows that the host took the first, and so is back.
            send(self._device, *([ALL_UP] if self._failing else []), *reports)
        except OSError as error:
            self._fail(error.strerror or str(error))
        else:
            if self._failing:
                self._failing = False
                self._report(None)

    def _fail(self, cause: str) -> None:
        self._down.clear()
        if not self._failing:
            self._failing = True
            self._report(Problem("keyboard", f"USB keys are not being sent: {cause}.", _REMEDY))


@dataclass(frozen=True)
class KeyLine:
    keyboard: Keyboard
    key: Key

    def on(self) -> None:
        self.keyboard.move(self.key, True)

    def off(self) -> None:
        self.keyboard.move(self.key, False)
