"""What every way of reaching a board offers, and connecting again for ever when it is lost."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Protocol

from brainswitch.boards import problems
from brainswitch.events import Problem
from brainswitch.signal.stream import Block

Deliver = Callable[[Block | Problem], None]
Wanted = Callable[[], int]
FIRST_RETRY_S = 0.25
LONGEST_RETRY_S = 4.0

_REMINDER_S = 2.0
_PATIENCE_S = 6.0


class Link(Protocol):
    channels: tuple[str, ...]
    rate_hz: float
    full_scale_microvolts: float | None

    async def run(self, deliver: Deliver, wanted: Wanted = ...) -> None:
        """Stream until cancelled, reconnecting for ever; only a file ever ends.

        While there are no samples, a Problem is delivered at least every few seconds, which also
        shows that the link is alive. `wanted()` is how many more samples the next decision needs:
        a link may save wake-ups by holding back fewer than that.
        """


async def keep_streaming(stream: Callable[[Deliver], Awaitable[None]], deliver: Deliver) -> None:
    """Call `stream` again each time that it raises LinkDown.

    It may deliver its Problem itself first, so as not to wait for the connection to close.
    """
    reminder = _Reminder(deliver)
    try:
        while True:
            try:
                await stream(reminder.deliver)
            except problems.LinkDown as down:
                reminder.deliver(down.problem)
            await asyncio.sleep(reminder.retry_s)
            reminder.retry_s = min(2 * reminder.retry_s, LONGEST_RETRY_S)
    finally:
        reminder.cancel()


class _Reminder:
    """Repeats the latest Problem until samples flow, however long an attempt takes."""

    def __init__(self, deliver: Deliver) -> None:
        self.retry_s = FIRST_RETRY_S
        self._deliver = deliver
        self._timer: asyncio.TimerHandle | None = None
        self._remind(problems.CONNECTING, _PATIENCE_S)

    def deliver(self, item: Block | Problem) -> None:
        self.cancel()
        if isinstance(item, Block):
            self.retry_s = FIRST_RETRY_S
        else:
            self._remind(item, _REMINDER_S)
        self._deliver(item)

    def cancel(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None

    def _remind(self, problem: Problem, after_s: float) -> None:
        self._timer = asyncio.get_running_loop().call_later(after_s, self.deliver, problem)
