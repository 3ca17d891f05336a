"""From a simulated board's counts to the bytes that reach the computer."""

import numpy as np
from numpy.typing import NDArray

from brainswitch_tools.simulator.amplifier import Counts
from brainswitch_tools.simulator.faults import Faults

Packets = NDArray[np.uint8]

JUNK = b"\xa0\xff$$$\xc0\xa0\x00"

_LUMP_S = 0.5


def encode(counts: Counts, first: int, packets_per_count: int = 1) -> Packets:
    """Packets x 33 bytes, from 8 or 16 inputs x samples. `first` is the first packet's number."""
    values = np.ascontiguousarray(counts.T, ">i4").reshape(-1, 8, 1)
    packets = np.zeros((len(values), 33), np.uint8)
    packets[:, 0] = 0xA0
    packets[:, 1] = (first + np.arange(len(values))) // packets_per_count % 256
    packets[:, 2:26] = values.view(np.uint8)[:, :, 1:].reshape(-1, 24)
    packets[:, 32] = 0xC0
    return packets


class Radio:
    """Loses, damages and delays packets as the faults in force say."""

    def __init__(self, faults: Faults, seed: int) -> None:
        self._faults = faults
        self._random = np.random.default_rng(seed)
        self._to_lose = 0
        self._held = b""
        self._held_s = 0.0

    def carry(self, packets: Packets, first: int, per_second: int, per_count: int) -> bytes:
        faults = self._faults
        if not (faults or self._to_lose) or not len(packets):
            return packets.tobytes()
        numbers = first + np.arange(len(packets))
        if "stop-bytes" in faults:
            packets[:, 32] = 0xC0 + numbers // 10 % 7
        self._to_lose += faults.clear("lose-one") + 256 * per_count * faults.clear("lose-256")
        kept = numbers >= first + self._to_lose
        self._to_lose = max(self._to_lose - len(packets), 0)
        if "loss-every-second" in faults:
            kept &= numbers % per_second < per_second - 2
        if "silence" in faults:
            return b""
        pieces = [packet.tobytes() for packet in packets[kept]]
        if pieces and faults.clear("cut-packet"):
            pieces[0] = pieces[0][: self._random.integers(1, 33)]
        if "junk" in faults:
            for position in np.flatnonzero(numbers[kept] % 20 == 19):
                pieces[position] += JUNK[: self._random.integers(1, len(JUNK) + 1)]
        return b"".join(pieces)

    def release(self, data: bytes, seconds: float) -> list[bytes]:
        """The reads in which `data`, and anything held back before it, arrives now."""
        self._held += data
        self._held_s += seconds
        if "lumps" in self._faults and self._held_s < _LUMP_S - 1e-9:
            return []
        data, self._held, self._held_s = self._held, b"", 0.0
        reads = []
        while data:
            size = self._random.integers(1, 101) if "small-reads" in self._faults else len(data)
            reads.append(data[:size])
            data = data[size:]
        return reads
