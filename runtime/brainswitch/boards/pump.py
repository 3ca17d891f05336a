"""One stream from a Cyton: moves its bytes from a wire into blocks, and notices silence."""

import asyncio
from dataclasses import dataclass
from typing import Self

import numpy as np

from brainswitch.boards import problems
from brainswitch.boards.clock import SampleClock, Stretch
from brainswitch.boards.link import Deliver, Wanted
from brainswitch.boards.packets import COUNTER_WRAP, PACKET_BYTES, PacketParser, Run
from brainswitch.boards.wire import Wire
from brainswitch.config.board import CYTON_INPUTS
from brainswitch.signal.stream import (
    CYTON_FULL_SCALE_MICROVOLTS,
    CYTON_MICROVOLTS_PER_COUNT,
    Block,
    Floats,
)

# Silence is counted in ticks, so that a stall of our own is one tick and not the board's fault.
_TICK_S = 0.18
_SILENT_TICKS = 4
_STARTING_TICKS = 10

_STUCK_SAMPLES = 5000  # 20 s at 250 Hz
_RAIL_MICROVOLTS = 0.99 * CYTON_FULL_SCALE_MICROVOLTS

_LONGEST_NAP_S = 0.1
_WAKE_EARLY_S = 0.004


@dataclass(frozen=True)
class PacketLayout:
    """How samples are spread over packets."""

    channels: int
    rate_hz: float
    packets_per_count: int = 1
    lead_in_packets: int = 0

    @classmethod
    def over_dongle(cls, channels: int) -> Self:
        """A Daisy takes the even counter values, and its packet 0 is invalid."""
        if channels > CYTON_INPUTS:
            return cls(channels, 125.0, lead_in_packets=1)
        return cls(channels, 250.0)

    @classmethod
    def over_wifi(cls, channels: int, rate_hz: float) -> Self:
        """A Daisy's packet follows the Cyton's, with the same counter value."""
        return cls(channels, rate_hz, packets_per_count=2 if channels > CYTON_INPUTS else 1)

    @property
    def daisy(self) -> bool:
        return self.channels > CYTON_INPUTS

    @property
    def packets_per_sample(self) -> int:
        return 2 if self.daisy else 1


class StreamDecoder:
    def __init__(self, layout: PacketLayout, started_s: float) -> None:
        """`started_s` is the time just before the board was told to stream."""
        self._layout = layout
        self._parser = PacketParser(layout.packets_per_count)
        wrap_samples = COUNTER_WRAP * layout.packets_per_count // layout.packets_per_sample
        self.clock = SampleClock(layout.rate_hz, started_s, wrap_samples)
        self._half_pair: Run | None = None

    def feed(self, data: bytes, now_s: float) -> list[Block]:
        """Raises LinkDown when the stream must be started again."""
        stretches = [found for run in self._parser.feed(data) if (found := self._samples(run))]
        return self.clock.blocks(stretches, now_s)

    def _samples(self, run: Run) -> Stretch | None:
        """The whole samples in `run`."""
        layout, per_sample = self._layout, self._layout.packets_per_sample
        if self._half_pair is not None and self._half_pair.end == run.first:
            run = Run(self._half_pair.first, self._half_pair.packets + run.packets)
        orphans = (run.first - layout.lead_in_packets) % per_sample
        samples, spare = divmod(run.end - run.first - orphans, per_sample)
        self._half_pair = Run(run.end - 1, run.packets[-PACKET_BYTES:]) if spare else None
        if samples == 0:
            return None
        number = (run.first + orphans - layout.lead_in_packets) // per_sample
        # Each 24-bit value is read as 32 bits, and the byte too many is shifted out.
        words = np.ndarray(
            (per_sample, CYTON_INPUTS, samples),
            ">i4",
            run.packets,
            orphans * PACKET_BYTES + 2,
            (PACKET_BYTES, 3, per_sample * PACKET_BYTES),
        )
        counts = np.right_shift(words, 8, order="C").reshape(-1, samples)[: layout.channels]
        return number, counts * CYTON_MICROVOLTS_PER_COUNT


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
