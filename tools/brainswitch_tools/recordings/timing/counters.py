"""What a packet counter says about lost samples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from brainswitch.signal.stream import Floats

Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Count:
    lost: Ints
    """Between each row and the next, not counting whole turns of the counter."""
    restarts: NDArray[np.bool_]
    """Where it jumps to its first value, as it does when a new stream begins."""
    turn: int
    """Samples in one turn, or 0 if it does not wrap."""


def read_counter(values: Floats | None) -> Count | None:
    """None if the values do not count samples."""
    if values is None or len(values) < 8 or np.mean(np.abs(values) < 1e9) < 0.99:
        return None
    # A blank takes the value before it, and so passes as garbled.
    known = np.flatnonzero(np.abs(values) < 1e9)
    values = values[
        known[np.maximum(np.searchsorted(known, np.arange(len(values)), "right") - 1, 0)]
    ]
    counter = values.astype(np.int64)
    if np.any(counter != values):
        return None
    is_paired = 0.4 < np.mean(np.diff(counter) == 0) < 0.6
    if is_paired:
        counter = _unpaired(counter)
    steps = np.diff(counter)
    usual = int(np.median(steps))  # 2 with a Daisy over the dongle
    if usual not in (1, 2) or np.mean(steps == usual) < 0.7:
        return None
    turn = int(counter.max()) + 1 if is_paired else _turn(counter, usual)
    if turn:
        steps %= turn
        # One garbled value, after which it counts on as before, is no loss.
        garbled = np.flatnonzero((steps[:-1] + steps[1:]) % turn == 2 * usual)
        steps[garbled] = steps[garbled + 1] = usual
    restarts = (steps != usual) & (steps != 0) & (counter[1:] <= usual)
    return Count(np.maximum(steps // usual - 1, 0), restarts, turn // usual)


def places(lost: Ints) -> Ints:
    """Where each row lies, in samples, when so many are lost between one and the next."""
    return np.append(0, np.cumsum(lost + 1))


def _turn(counter: Ints, step: int) -> int:
    is_byte = counter.min() >= 0 and counter.max() <= 255
    falls = -np.diff(counter)
    whole_falls = np.sum(falls == np.ptp(counter))
    if whole_falls >= max(2, np.sum(falls > 0) / 2) and not (is_byte and counter.max() >= 254):
        return int(np.ptp(counter)) + step
    return 256 if is_byte else 0


def _unpaired(counter: Ints) -> Ints:
    """A Ganglion numbers packets, most of which hold two samples. This numbers the samples."""
    values, ranks = np.unique(counter, return_inverse=True)
    is_second = np.diff(counter, prepend=counter[0] - 1) == 0
    sizes = np.ones(len(values), np.int64)
    sizes[ranks[is_second]] = 2
    return np.asarray((np.cumsum(sizes) - sizes)[ranks] + is_second)
