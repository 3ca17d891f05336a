"""One stream from a Cyton: bytes and the time in, blocks out. No I/O."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from brainswitch.boards.clock import SampleClock, Stretch
from brainswitch.boards.packets import COUNTER_WRAP, PACKET_BYTES, PacketParser, Run
from brainswitch.config.board import CYTON_INPUTS
from brainswitch.signal.stream import CYTON_MICROVOLTS_PER_COUNT, Block


@dataclass(frozen=True)
class Layout:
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
    def __init__(self, layout: Layout, started_s: float) -> None:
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
