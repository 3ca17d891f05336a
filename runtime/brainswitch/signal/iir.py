"""Banks of causal biquad cascades, whose coefficients are stored in 32-bit fixed point.

`sections` is int32, bands x sections x 5, holding b0 b1 b2 a1 a2 with 29 fraction bits.
"""

import numpy as np
from numpy.typing import NDArray

from brainswitch.signal.stream import Floats

COEFFICIENT_BITS = 29
ONE = 1 << COEFFICIENT_BITS
MAX_BANDS = 64
MAX_SECTIONS = 16

Sections = NDArray[np.int32]


def check_sections(sections: Sections) -> None:
    """Raise ValueError unless every rounded section has both poles inside the unit circle."""
    if sections.dtype != np.int32 or sections.ndim != 3 or sections.shape[2] != 5:
        raise ValueError("filter sections must be int32, bands x sections x 5")
    if sections.shape[0] > MAX_BANDS or sections.shape[1] > MAX_SECTIONS:
        raise ValueError(f"the limit is {MAX_BANDS} filters of {MAX_SECTIONS} sections")
    a1, a2 = sections[..., 3].astype(np.int64), sections[..., 4].astype(np.int64)
    if not np.all((np.abs(a2) < ONE) & (np.abs(a1) < ONE + a2)):
        raise ValueError("a filter is unstable")


class FilterBank:
    """The fast path: over a hop of fixed length, a cascade is one matrix on [samples, state]."""

    def __init__(self, sections: Sections) -> None:
        check_sections(sections)
        self._coefficients = sections / ONE
        self._steady_state = np.array([_steady_state(band) for band in self._coefficients])
        self._matrix = np.empty((0, 0, 0))
        self._work: Floats | None = None

    def restart(self) -> None:
        self._work = None

    def step(self, hop: Floats) -> Floats:
        """Channels x samples to bands x channels x samples. Every hop has the same length."""
        samples = hop.shape[1]
        work = self._prime(hop) if self._work is None else self._work
        work[..., :samples] = hop
        result = work @ self._matrix
        work[..., samples:] = result[..., samples:]
        return result[..., :samples]

    def _prime(self, hop: Floats) -> Floats:
        """Start as if the first sample had always been there, so that an offset does not ring."""
        channels, samples = hop.shape
        if not self._matrix.size:
            self._matrix = np.array([_hop_matrix(band, samples) for band in self._coefficients])
        self._work = np.empty((len(self._matrix), channels, self._matrix.shape[1]))
        self._work[..., samples:] = hop[None, :, :1] * self._steady_state[:, None, :]
        return self._work


def _hop_matrix(cascade: Floats, samples: int) -> Floats:
    """Run the transposed direct form II recurrence on each unit input and unit state."""
    matrix = np.eye(samples + 2 * len(cascade))
    for index, (b0, b1, b2, a1, a2) in enumerate(cascade):
        first, second = matrix[samples + 2 * index], matrix[samples + 2 * index + 1]
        for sample in matrix[:samples]:
            output = b0 * sample + first
            first[:] = b1 * sample - a1 * output + second
            second[:] = b2 * sample - a2 * output
            sample[:] = output
    return matrix.T


def _steady_state(cascade: Floats) -> list[float]:
    """The state in which a constant input of 1 leaves the cascade."""
    state, level = [], 1.0
    for b0, b1, b2, a1, a2 in cascade:
        output = level * (b0 + b1 + b2) / (1 + a1 + a2)
        state += [output - b0 * level, b2 * level - a2 * output]
        level = output
    return state
