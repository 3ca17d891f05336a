"""What a board hands to the pipeline: blocks of samples, or word of why there are none."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

CYTON_FULL_SCALE_MICROVOLTS = 187_500.0  # at the default gain of 24
CYTON_MICROVOLTS_PER_COUNT = CYTON_FULL_SCALE_MICROVOLTS / (2**23 - 1)


@dataclass(frozen=True, slots=True)
class Block:
    """Consecutive samples, channels x samples."""

    microvolts: Floats
    lost: int = 0
    """How many samples went missing just before these."""
    late: bool = False
    """They arrived too long after they were measured to act on."""
