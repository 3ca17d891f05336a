"""Finds the Cyton's 33-byte packets in a stream of bytes. No I/O.

A packet has no checksum, and its start and stop bytes also occur in data. So one is taken at once
only if it is the very packet that was due; any other waits for its successors to vouch for it.
What is found never depends on how the bytes were split into reads.
"""

from dataclasses import dataclass

PACKET_BYTES = 33
START_BYTE = 0xA0
STOP_BYTES = range(0xC0, 0xC7)
COUNTER_WRAP = 256

_START = bytes([START_BYTE])


@dataclass(slots=True)
class Run:
    """Packets with none missing between them."""

    first: int
    """The first one's place in the stream, counting lost packets too."""
    packets: bytes

    @property
    def end(self) -> int:
        return self.first + len(self.packets) // PACKET_BYTES


class PacketParser:
    def __init__(self, packets_per_count: int = 1) -> None:
        """The WiFi Shield sends two packets with each counter value when there is a Daisy."""
        self._per_count = packets_per_count
        self._cycle = COUNTER_WRAP * packets_per_count
        self._counters = bytes(n // packets_per_count for n in range(self._cycle)) * 2
        self._due = 0
        self._stop = bytes([STOP_BYTES[0]])
        self._unread = b""

    def feed(self, data: bytes) -> list[Run]:
        data = self._unread + data
        runs: list[Run] = []
        at = data.find(_START)
        while 0 <= at <= len(data) - PACKET_BYTES:
            count = self._count_in_step(data, at) or self._judge(data, at)
            if count is None:
                break
            end = at + count * PACKET_BYTES
            if count:
                self._take(data[at:end], runs)
            at = data.find(_START, max(end, at + 1))
        self._unread = data[at:] if at >= 0 else b""
        return runs

    def _take(self, packets: bytes, runs: list[Run]) -> None:
        if runs and runs[-1].end == self._due:
            runs[-1].packets += packets
        else:
            runs.append(Run(self._due, packets))
        self._due = runs[-1].end
        self._stop = packets[-1:]

    def _count_in_step(self, data: bytes, at: int) -> int:
        """The shortcut for a healthy stream: how many packets are both due and vouched for."""
        count = min((len(data) - at) // PACKET_BYTES, self._cycle)
        if count <= self._per_count:
            return 0
        end, phase = at + count * PACKET_BYTES, self._due % self._cycle
        in_step = (
            data[at + 1 : end : PACKET_BYTES] == self._counters[phase : phase + count]
            and data[at:end:PACKET_BYTES] == _START * count
            and data[at + PACKET_BYTES - 1 : end : PACKET_BYTES] == self._stop * count
        )
        return count - self._per_count if in_step else 0

    def _judge(self, data: bytes, at: int) -> int | None:
        """1 if a packet starts here, 0 if none does, None if only later bytes can tell."""
        packet = data[at : at + PACKET_BYTES]
        if packet[-1] not in STOP_BYTES:
            return 0
        if self._is_due(packet):
            return 1
        end = at + (self._per_count + 1) * PACKET_BYTES
        if end > len(data):
            return None
        phase = self._phase_of(data[at:end])
        if phase is None:
            return 0
        self._due += (phase - self._due) % self._cycle
        return 1

    def _is_due(self, packet: bytes) -> bool:
        phase = self._due % self._cycle
        # A packet that was cut short has the head of the next one inside it.
        next_head = _START + self._counters[phase + 1 : phase + 2]
        return (
            packet[1] == self._counters[phase]
            and packet.endswith(self._stop)
            and packet.find(next_head, 1) < 0
        )

    def _phase_of(self, packets: bytes) -> int | None:
        """Where in the counter's cycle these begin, if they are whole and consecutive."""
        if packets[::PACKET_BYTES].strip(_START):
            return None
        if any(stop not in STOP_BYTES for stop in packets[PACKET_BYTES - 1 :: PACKET_BYTES]):
            return None
        phase = self._counters.find(packets[1::PACKET_BYTES])
        return phase if phase >= 0 else None
