"""Bytes from a port or socket to the event loop, on every system.

Windows' loop cannot watch a descriptor, and its serial ports have none: there a thread reads.
"""

import asyncio
import os
import select
import socket
import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from brainswitch.boards import problems

LOOK_UP_S = 0.01
"""A thread's read must come back this often, with or without bytes."""
MOST_BYTES = 4096


class Wire(ABC):
    """Make and use it on the loop. Close it before what it reads."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()

    @abstractmethod
    def watch(self, on_readable: Callable[[], None]) -> None:
        """Call back whenever there is something to `take`."""

    @abstractmethod
    def unwatch(self) -> None: ...

    @abstractmethod
    def take(self) -> bytes:
        """What is waiting. Raises LinkDown if the other end has gone."""

    def close(self) -> None:
        self.unwatch()

    async def read(self, within_s: float) -> bytes | None:
        """None if all stays quiet."""
        readable: asyncio.Future[bool] = self._loop.create_future()

        def settle(outcome: bool) -> None:
            if not readable.done():
                readable.set_result(outcome)

        self.watch(lambda: settle(True))
        timer = self._loop.call_later(within_s, settle, False)
        try:
            return self.take() if await readable else None
        finally:
            timer.cancel()
            self.unwatch()


class _Source(Protocol):
    def fileno(self) -> int: ...


def wire_for(source: _Source, read: Callable[[], bytes]) -> Wire:
    """`read` is for the thread, if one is needed. It raises OSError when `source` has gone."""
    if sys.platform == "linux":
        with suppress(AttributeError, NotImplementedError, OSError):
            return _Watched(source.fileno())
    return _Threaded(read)


def socket_wire(peer: socket.socket) -> Wire:
    def read() -> bytes:
        if not select.select([peer], [], [], LOOK_UP_S)[0]:
            return b""
        if data := peer.recv(MOST_BYTES):
            return data
        raise ConnectionResetError

    return wire_for(peer, read)


class _Watched(Wire):
    def __init__(self, fd: int) -> None:
        super().__init__()
        self._fd = fd
        self.watch(lambda: None)  # which fails on a loop that cannot
        self.unwatch()

    def watch(self, on_readable: Callable[[], None]) -> None:
        self._loop.add_reader(self._fd, on_readable)

    def unwatch(self) -> None:
        self._loop.remove_reader(self._fd)

    def take(self) -> bytes:
        try:
            data = os.read(self._fd, 65536)
        except BlockingIOError:
            return b""
        except OSError as error:
            raise problems.LinkDown(problems.DISCONNECTED) from error
        if not data:
            raise problems.LinkDown(problems.DISCONNECTED)
        return data


class _Threaded(Wire):
    def __init__(self, read: Callable[[], bytes]) -> None:
        super().__init__()
        self._changed = threading.Condition()
        self._waiting = b""
        self._ended = False
        self._on_readable: Callable[[], None] | None = None
        self._thread = threading.Thread(target=self._serve, args=[read], name="wire", daemon=True)
        self._thread.start()

    def watch(self, on_readable: Callable[[], None]) -> None:
        self._on_readable = on_readable
        self._loop.call_soon(self._tell)

    def unwatch(self) -> None:
        self._on_readable = None

    def take(self) -> bytes:
        with self._changed:
            data, self._waiting = self._waiting, b""
            self._changed.notify()
            if self._ended and not data:
                raise problems.LinkDown(problems.DISCONNECTED)
        return data

    def close(self) -> None:
        super().close()
        with self._changed:
            self._ended = True
            self._changed.notify()
        self._thread.join(10 * LOOK_UP_S)

    def _tell(self) -> None:
        if self._on_readable is not None and (self._waiting or self._ended):
            self._on_readable()
            if self._ended:  # which is still to be told, if there were last bytes
                self._loop.call_soon(self._tell)

    def _serve(self, read: Callable[[], bytes]) -> None:
        with suppress(RuntimeError):  # the loop has closed
            try:
                while self._wait_for_room():
                    if data := read():
                        with self._changed:
                            self._waiting += data
                        self._loop.call_soon_threadsafe(self._tell)
            except (OSError, TypeError, ValueError):  # the last two, if closed under us
                self._ended = True
                self._loop.call_soon_threadsafe(self._tell)

    def _wait_for_room(self) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self._ended or len(self._waiting) < MOST_BYTES)
            return not self._ended
