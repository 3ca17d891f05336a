"""Changing a recording's rate."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from brainswitch_tools.recordings.limits import check_size
from brainswitch_tools.recordings.recording import Recording


def resample(recording: Recording, rate_hz: float) -> Recording:
    """With no delay, so that the annotations keep their times."""
    if rate_hz == recording.rate_hz:
        return recording
    from scipy.signal import resample_poly

    channels, samples = recording.microvolts.shape
    check_size(f"{recording.name}, resampled,", channels, recording.seconds * rate_hz, rate_hz)
    ratio = Fraction(rate_hz / recording.rate_hz).limit_denominator(20_000)
    # The filter's phases differ slightly in gain, which would turn an electrode's offset and drift
    # into a tone. So those go round the filter, as straight lines between one-second means.
    starts = np.arange(0, samples, max(1, round(recording.rate_hz)))
    lengths = np.diff(starts, append=samples)
    knots = starts + (lengths - 1) / 2
    before = np.arange(samples)
    after = np.arange(-(-samples * ratio.numerator // ratio.denominator)) / float(ratio)
    microvolts = np.empty((channels, len(after)))
    for row, resampled in zip(recording.microvolts, microvolts, strict=True):
        means = np.add.reduceat(row, starts) / lengths
        rest = row - np.interp(before, knots, means)
        resampled[:] = resample_poly(rest, ratio.numerator, ratio.denominator, padtype="edge")
        resampled += np.interp(after, knots, means)
    return replace(recording, microvolts=microvolts, rate_hz=float(rate_hz))
