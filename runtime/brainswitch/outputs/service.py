"""The process and its system: the signals that end it, and its messages to systemd."""

import asyncio
import os
import signal
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

ENDINGS = tuple(
    getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
)


@contextmanager
def on_ending(callback: Callable[[], object], *also: signal.Signals) -> Iterator[None]:
    """Has the running loop call `callback`. Windows' loop has no add_signal_handler."""
    loop = asyncio.get_running_loop()
    before = {
        ending: signal.signal(ending, lambda *_: loop.call_soon_threadsafe(callback))
        for ending in (*ENDINGS, *also)
    }
    try:
        yield
    finally:
        for ending, handler in before.items():
            signal.signal(ending, handler)


def is_supervised() -> bool:
    return bool(os.environ.get("NOTIFY_SOCKET"))


def notify(message: str) -> bool:
    """Never waits. Says whether the message went."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        target = "\0" + address[1:] if address.startswith("@") else address
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            return sender.sendto(message.encode(errors="replace"), socket.MSG_DONTWAIT, target) > 0
    return False
