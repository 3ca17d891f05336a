"""A simulated Cyton with no I/O: commands in, time passes, bytes out."""

import math
from collections.abc import Iterable

import numpy as np

from brainswitch.errors import UserError
from brainswitch_tools.simulator.amplifier import AWKWARD_COUNTS, Amplifier, Counts
from brainswitch_tools.simulator.faults import Faults, PlannedFault
from brainswitch_tools.simulator.firmware import CHANNEL_LETTERS, Firmware
from brainswitch_tools.simulator.radio import JUNK, Radio, encode
from brainswitch_tools.simulator.source import Source

BOARD_OFF_REPLY = b"Failure: Communications timeout - Device failed to poll Host$$$"

_RESET_S = 1.0


class SimulatedCyton:
    """The source plays only while the board streams, so a client gets it from its first sample."""

    def __init__(
        self,
        source: Source,
        *,
        wifi: bool = False,
        daisy: bool | None = None,
        firmware: int = 3,
        faults: Iterable[PlannedFault] = (),
        seed: int = 0,
    ) -> None:
        """Unless `daisy` says otherwise, one is fitted if the source has over 8 channels."""
        if len(source.channels) > len(CHANNEL_LETTERS):
            raise UserError(
                f"A Cyton has at most 16 inputs. Choose them with --channels from: "
                f"{', '.join(source.channels)}."
            )
        self.wifi = wifi
        daisy_fitted = len(source.channels) > 8 if daisy is None else daisy
        self.firmware = Firmware(daisy_fitted, firmware, wifi)
        self.faults = Faults()
        self.amplifier = Amplifier(source, self.faults)
        self._radio = Radio(self.faults, seed)
        self._replies = b""
        self._busy_s = 0.0
        self._stream = 0
        self._unasked_order: int | None = None
        self._packets_sent = 0
        self._samples_owed = 0.0
        for fault in faults:
            self.faults.plan(fault)
        self._begin_faults()

    @property
    def played_s(self) -> float:
        return self.amplifier.samples_played / self.amplifier.source.rate_hz

    @property
    def measured_s(self) -> float:
        """The source's time now: that of the last sample played, and what has passed since."""
        return self.played_s + (self._samples_owed - 1) / self.rate_hz

    @property
    def finished(self) -> bool:
        return self.amplifier.finished

    @property
    def rate_hz(self) -> float:
        if self.wifi:
            return self.firmware.rate_hz
        return 125 if self.firmware.daisy_in_use else 250

    def inject(self, name: str, seconds: float = math.inf) -> None:
        """Start a fault now. `faults.clear(name)` ends it sooner."""
        self.faults.plan(PlannedFault(name, 0.0, seconds))
        self._begin_faults()

    def receive(self, data: bytes) -> None:
        """Bytes written to the dongle. The reply comes out of `advance`."""
        if "board-off" in self.faults:
            self._replies += BOARD_OFF_REPLY
            return
        if b"s" in data and "junk" in self.faults:
            self._replies += JUNK
        for reply in self.firmware.hear(data.decode("latin-1")):
            self._replies += reply.encode() + b"$$$"
            if reply == self.firmware.banner:
                self._busy_s = _RESET_S

    def advance(self, seconds: float) -> list[bytes]:
        """Let time pass, and return the reads that reach the computer meanwhile."""
        self._begin_faults()
        self._busy_s -= seconds
        data = b""
        if self._busy_s <= 0:
            data, self._replies = self._replies, b""
        if "shield-stacked" in self.faults:
            self.firmware.boot_shield(seconds)
        if self.firmware.streaming and not self.finished:
            packets = self._stream_for(seconds)
            data += b"" if self.firmware.dongle_cut_off else packets
        reads = self._radio.release(data, math.inf if self.finished else seconds)
        if "unplugged" in self.faults:
            reads = []
        self.faults.age(seconds)
        return reads

    def _begin_faults(self) -> None:
        self.faults.begin_due(self.played_s)
        if "board-off" in self.faults:
            self.firmware = Firmware(self.firmware.daisy_fitted, self.firmware.version, self.wifi)
            self._stream, self._unasked_order = 0, None
        elif self.faults.clear("already-streaming"):
            self.firmware.hear("b")
            self._unasked_order = self.firmware.orders_to_stream

    def _stream_for(self, seconds: float) -> bytes:
        if self._stream != self.firmware.streams_begun:
            self._stream, self._packets_sent, self._samples_owed = self.firmware.streams_begun, 0, 0
        self._samples_owed += seconds * self.rate_hz
        samples = int(self._samples_owed + 1e-6)
        self._samples_owed -= samples
        if samples == 0:
            return b""
        daisy, first = self.firmware.daisy_in_use, self._packets_sent
        per_count = 2 if daisy and self.wifi else 1
        counts = self._measure(samples)
        if daisy and not self.wifi and first == 0:
            invalid = encode(np.full((8, 1), 0x555555, np.int32), 0)
            packets = np.vstack([invalid, encode(counts, 1)])
        else:
            packets = encode(counts, first, per_count)
        self._packets_sent += len(packets)
        return self._radio.carry(packets, first, int(self.rate_hz) * (1 + daisy), per_count)

    def _measure(self, samples: int) -> Counts:
        daisy = self.firmware.daisy_in_use
        inputs = self.firmware.inputs[: 16 if daisy else 8]
        if self.firmware.orders_to_stream == self._unasked_order:
            return np.resize(AWKWARD_COUNTS, (len(inputs), samples))
        averaged, tone_on = daisy and not self.wifi, self.firmware.tone_on
        return self.amplifier.measure(samples, self.rate_hz, inputs, averaged, tone_on)
