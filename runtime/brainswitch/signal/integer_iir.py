"""The same filters in integer arithmetic alone: the reference for a port to a microcontroller.

Samples are the Cyton's 24-bit counts with 4 guard bits below and 3 bits of headroom above, so
they fit 32 bits. Five 32 x 32-bit products then always fit the 64-bit accumulator.
"""

import numpy as np
from numpy.typing import NDArray

from brainswitch.signal.iir import COEFFICIENT_BITS, ONE, Sections, check_sections
from brainswitch.signal.stream import CYTON_MICROVOLTS_PER_COUNT, Floats

GUARD_BITS = 4
FULL_SCALE = (2**23 - 1) << GUARD_BITS
SATURATION = 2**30 - 1
MICROVOLTS_PER_STEP = CYTON_MICROVOLTS_PER_COUNT / (1 << GUARD_BITS)

Integers = NDArray[np.int64]


class IntegerFilterBank:
    def __init__(self, sections: Sections) -> None:
        check_sections(sections)
        # Section first, and each coefficient a column that broadcasts over channels.
        self._cascade = [_Section(c) for c in sections.astype(np.int64).transpose(1, 2, 0)]

    def restart(self) -> None:
        for section in self._cascade:
            section.restart()

    def step(self, hop: Floats) -> Floats:
        """Channels x samples to bands x channels x samples, in microvolts."""
        steps = np.rint(hop / MICROVOLTS_PER_STEP).clip(-FULL_SCALE, FULL_SCALE).astype(np.int64)
        signal = steps[None]
        for section in self._cascade:
            signal = section.step(signal)
        return signal.astype(np.float64) * MICROVOLTS_PER_STEP


class _Section:
    """Direct form I. The bits rounded off each output are fed back too: poles close to 1 would
    otherwise amplify the rounding by thousands."""

    def __init__(self, coefficients: Integers) -> None:
        self._b0, self._b1, self._b2, self._a1, self._a2 = coefficients[..., None]
        self._state: tuple[Integers, ...] = ()

    def restart(self) -> None:
        self._state = ()

    def step(self, signal: Integers) -> Integers:
        b0, b1, b2, a1, a2 = self._b0, self._b1, self._b2, self._a1, self._a2
        x1, x2, y1, y2, rest1, rest2 = self._state or self._primed(signal[..., 0])
        outputs = []
        for x0 in np.moveaxis(signal, -1, 0):
            carried = (a1 * rest1 + a2 * rest2) >> COEFFICIENT_BITS
            total = b0 * x0 + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2 - carried
            y0 = np.clip(total >> COEFFICIENT_BITS, -SATURATION, SATURATION)
            x1, x2, y1, y2, rest1, rest2 = x0, x1, y0, y1, total & (ONE - 1), rest1
            outputs.append(y0)
        self._state = (x1, x2, y1, y2, rest1, rest2)
        return np.stack(outputs, axis=-1)

    def _primed(self, first: Integers) -> tuple[Integers, ...]:
        loop_gain = ONE + self._a1 + self._a2
        level, remainder = np.divmod(first * (self._b0 + self._b1 + self._b2), loop_gain)
        level = np.clip(level, -SATURATION, SATURATION)
        rest = (remainder << COEFFICIENT_BITS) // loop_gain
        return first, first, level, level, rest, rest
