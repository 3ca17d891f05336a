"""What every way of reaching a board offers."""

from collections.abc import Callable
from typing import Protocol

from brainswitch.signal.stream import Block, Problem

Deliver = Callable[[Block | Problem], None]
Wanted = Callable[[], int]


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
