"""A recording at the rate and range at which the device would have received it."""

import numpy as np

from brainswitch.signal.hops import decimation_factor
from brainswitch.signal.stream import CYTON_FULL_SCALE_MICROVOLTS
from brainswitch_tools.recordings import Recording, resample


def for_rate(recording: Recording, rate_hz: float) -> Recording:
    """Resampled, unless the device's own decimator can get it to `rate_hz`."""
    if decimation_factor(recording.rate_hz, rate_hz) is None:
        return resample(recording, rate_hz)
    return recording


def full_scale_microvolts(recording: Recording) -> float | None:
    """A Cyton's range, unless the values show that another amplifier recorded this."""
    fits = np.nanmax(np.abs(recording.microvolts)) <= 1.01 * CYTON_FULL_SCALE_MICROVOLTS
    return CYTON_FULL_SCALE_MICROVOLTS if fits else None
