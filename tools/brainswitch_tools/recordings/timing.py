"""A rate, and the samples that were lost, from a file's times or packet counters."""

import numpy as np
from numpy.typing import NDArray

from brainswitch.stream import Floats

USUAL_RATES_HZ = (
    100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048, 4000, 8000, 16000
)  # fmt: skip
OPENING_BURST_S = 0.25
"""Samples that waited in a buffer arrive together, within this time of the first."""


def rate_from_times(seconds: Floats) -> float | None:
    """None unless the times are evenly spaced or come close to a rate that amplifiers use."""
    if len(seconds) < 2 or not np.isfinite(seconds).all() or seconds[-1] <= seconds[0]:
        return None
    period_s = (seconds[-1] - seconds[0]) / (len(seconds) - 1)
    error_s = np.abs(seconds - seconds[0] - period_s * np.arange(len(seconds))).max()
    if error_s < period_s / 2:
        rate_hz = float(1 / period_s)
        slack = 2 * error_s / (seconds[-1] - seconds[0]) + 1e-5
        is_whole = abs(round(rate_hz) / rate_hz - 1) <= slack
        return float(round(rate_hz)) if is_whole else round(rate_hz, 3)
    return _rate_from_arrivals(seconds[seconds > seconds[0] + OPENING_BURST_S])


def _rate_from_arrivals(seconds: Floats) -> float | None:
    """Samples arrive in bunches, with pauses, so average over stretches of the usual length."""
    if len(seconds) < 50 or seconds[-1] - seconds[0] < 1:
        return None
    for stride in (len(seconds) // 4, len(seconds) // 40):
        lengths_s = np.sort(seconds[stride:] - seconds[:-stride])
        middle_s = lengths_s[len(lengths_s) // 2]
        period_s = float(lengths_s[abs(lengths_s - middle_s) <= abs(middle_s) / 5].mean()) / stride
        nearest_hz = min(USUAL_RATES_HZ, key=lambda hz: abs(hz * period_s - 1))
        if abs(nearest_hz * period_s - 1) < 0.01:
            return float(nearest_hz)
    return None


def lost_by_times(seconds: Floats, rate_hz: float) -> NDArray[np.int64]:
    """Between each sample and the next. Uneven times, such as those of arrival, prove no loss."""
    steps = np.round(np.nan_to_num(np.diff(seconds)) * rate_hz)
    is_even = len(steps) > 0 and np.mean(steps == 1) > 0.95 and steps.min() >= 1
    return np.minimum(steps - 1, 1e12).astype(np.int64) if is_even else _none_lost(seconds)


def lost_by_counter(counter: Floats) -> NDArray[np.int64]:
    """Between each sample and the next, if this is a Cyton's counter, which wraps after 255."""
    if len(counter) < 2 or not 254 <= counter.max() <= 255:
        return _none_lost(counter)
    steps = np.diff(counter).astype(np.int64) % 256
    usual = int(np.median(steps))  # 2 with a Daisy over the dongle
    if usual not in (1, 2) or np.mean(steps == usual) < 0.9:
        return _none_lost(counter)
    return np.maximum(steps // usual - 1, 0)


def _none_lost(samples: Floats) -> NDArray[np.int64]:
    return np.zeros(max(len(samples) - 1, 0), np.int64)
