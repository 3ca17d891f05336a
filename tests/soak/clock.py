"""An event loop on simulated time, on which nothing runs beside the loop, so a seed repeats."""

import asyncio
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

READERS = ("brainswitch.loop", "brainswitch.app.features.status", "brainswitch.console.calling")


class Clock:
    def __init__(self):
        self.now_s = 0.0

    def monotonic(self):
        return self.now_s

    @contextmanager
    def runner(self):
        with ExitStack() as stack:
            for module in READERS:
                stack.enter_context(patch(f"{module}.time", self))
            yield stack.enter_context(asyncio.Runner(loop_factory=self._loop))

    def _loop(self):
        loop = asyncio.new_event_loop()
        loop.time = self.monotonic
        loop.set_default_executor(_AtOnce())
        return loop


class _AtOnce(ThreadPoolExecutor):
    def submit(self, work, /, *arguments):
        future = Future()
        try:
            future.set_result(work(*arguments))
        except Exception as error:
            future.set_exception(error)
        return future
