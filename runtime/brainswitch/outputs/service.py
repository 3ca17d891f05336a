"""The signals, beside Ctrl-C, that ask a command to end. Each system has only some of them."""

import asyncio
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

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
