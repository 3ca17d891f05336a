"""Runs a simulated board against the clock, in a thread of its own."""

import math
import threading
import time
from abc import ABC, abstractmethod
from typing import Self

from brainswitch_tools.simulator.board import SimulatedCyton

_LONGEST_STEP_S = 0.1


class BoardServer(ABC):
    """Serves while in a `with` block. It waits for a slow client, so nothing is lost."""

    def __init__(self, board: SimulatedCyton, speed: float, tick_s: float) -> None:
        self.board = board
        self.speed = speed
        self.finished = threading.Event()
        """Set once the source has ended and all of it is delivered, or the server has failed."""
        self.lock = threading.RLock()
        """Hold this to touch the board from another thread."""
        self._tick_s = tick_s
        self._unsent: list[bytes] = []
        self._board_time_s = time.monotonic()
        self._plugged = False
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="simulator", daemon=True)

    def __enter__(self) -> Self:
        self._follow_plug()
        self._board_time_s = time.monotonic()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join()
        with self.lock:
            if self._plugged:
                self._unplug()

    def source_t(self, monotonic_s: float) -> float:
        """Where the source is, in its own seconds, when `time.monotonic()` reads this."""
        with self.lock:
            return self.board.measured_s + (monotonic_s - self._board_time_s) * self.speed

    def inject(self, name: str, seconds: float = math.inf) -> None:
        with self.lock:
            self.board.inject(name, seconds)

    def clear(self, name: str) -> None:
        with self.lock:
            self.board.faults.clear(name)

    @abstractmethod
    def _plug(self) -> None: ...

    @abstractmethod
    def _unplug(self) -> None: ...

    @abstractmethod
    def _wait(self, seconds: float) -> None:
        """Pass the time, attending to the client."""

    @abstractmethod
    def _send(self, data: bytes) -> int:
        """How many bytes went. Raises BlockingIOError if none can."""

    def _has_unread(self) -> bool:
        """Whether closing now would discard what the client has yet to take."""
        return False

    def _skip_backlog(self) -> None:
        """A stream that starts now owes no samples for the time before."""
        self._board_time_s = time.monotonic()

    def _serve(self) -> None:
        try:
            while not self._closing.is_set():
                with self.lock:
                    caught_up = self._step()
                self._wait(self._tick_s if caught_up else 0)
        finally:
            self.finished.set()

    def _step(self) -> bool:
        self._follow_plug()
        if not self._flush():
            return True
        if self.board.finished and not self._has_unread():
            self.finished.set()
        owed_s = (time.monotonic() - self._board_time_s) * self.speed
        step_s = min(owed_s, _LONGEST_STEP_S)
        self._board_time_s += step_s / self.speed
        self._unsent = self.board.advance(step_s)
        self._flush()
        return step_s == owed_s

    def _flush(self) -> bool:
        while self._unsent and self._plugged:
            try:
                sent = self._send(self._unsent[0])
            except BlockingIOError:
                return False
            self._unsent[:1] = [rest] if (rest := self._unsent[0][sent:]) else []
        self._unsent = []
        return True

    def _follow_plug(self) -> None:
        plugged = "unplugged" not in self.board.faults
        if plugged and not self._plugged:
            self._plug()
        elif self._plugged and not plugged:
            self._unplug()
        self._plugged = plugged
