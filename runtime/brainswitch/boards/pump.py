"""Moves a stream's bytes from a wire through a decoder, and notices silence."""

import asyncio

from brainswitch.boards import problems
from brainswitch.boards.decoder import StreamDecoder
from brainswitch.boards.link import Deliver, Wanted
from brainswitch.boards.wire import Wire
from brainswitch.signal.stream import CYTON_FULL_SCALE_MICROVOLTS, Floats

# Silence is counted in ticks, so that a stall of our own is one tick and not the board's fault.
_TICK_S = 0.18
_SILENT_TICKS = 4
_STARTING_TICKS = 10

_STUCK_SAMPLES = 5000  # 20 s at 250 Hz
_RAIL_MICROVOLTS = 0.99 * CYTON_FULL_SCALE_MICROVOLTS

_LONGEST_NAP_S = 0.1
_WAKE_EARLY_S = 0.004


class Pump:
    """Between decisions it naps, until just before the sample that the next one needs can come.

    The kernel's way to save those wake-ups, VMIN, stops at 7 packets.
    """

    def __init__(
        self, wire: Wire, decoder: StreamDecoder, deliver: Deliver, wanted: Wanted
    ) -> None:
        self._wire = wire
        self._decoder = decoder
        self._deliver = deliver
        self._wanted = wanted
        self._loop = asyncio.get_running_loop()
        self._ended: asyncio.Future[None] = self._loop.create_future()
        self._ticks_left = _STARTING_TICKS
        self._last_sample = b""
        self._unchanged = 0
        self._ticker: asyncio.TimerHandle | None = None
        self._nap: asyncio.TimerHandle | None = None

    async def run(self) -> None:
        """Ends only by raising: LinkDown, or whatever `deliver` raised."""
        self._listen()
        self._tick()
        try:
            await self._ended
        finally:
            self._wire.unwatch()
            for timer in (self._ticker, self._nap):
                if timer is not None:
                    timer.cancel()

    def _listen(self) -> None:
        self._wire.watch(self._on_readable)

    def _tick(self) -> None:
        if self._ticks_left == 0:
            self._end(problems.LinkDown(problems.SILENT))
        self._ticks_left -= 1
        self._ticker = self._loop.call_later(_TICK_S, self._tick)

    def _on_readable(self) -> None:
        try:
            if not self._ended.done():
                self._pass_on(self._wire.take(), self._loop.time())
        except Exception as error:
            self._end(error)

    def _pass_on(self, data: bytes, now_s: float) -> None:
        blocks = self._decoder.feed(data, now_s)
        if not blocks:
            return
        self._ticks_left = _SILENT_TICKS
        for block in blocks:
            self._deliver(block)
            self._restart_if_stuck(block.microvolts)
        nap_s = min(self._decoder.clock.wait_s(self._wanted()) - _WAKE_EARLY_S, _LONGEST_NAP_S)
        if nap_s > 2 * _WAKE_EARLY_S:
            self._wire.unwatch()
            self._nap = self._loop.call_at(now_s + nap_s, self._listen)

    def _restart_if_stuck(self, microvolts: Floats) -> None:
        """A reset may free a hung converter. A cap that is off rails instead, and needs a hand."""
        sample = microvolts[:, -1:].tobytes()
        self._unchanged = (
            self._unchanged + microvolts.shape[1] if sample == self._last_sample else 0
        )
        self._last_sample = sample
        if self._unchanged >= _STUCK_SAMPLES and abs(microvolts).min() < _RAIL_MICROVOLTS:
            raise problems.LinkDown(problems.STUCK)

    def _end(self, error: Exception) -> None:
        if not self._ended.done():
            self._ended.set_exception(error)
