"""Finds the mains frequency from its hum, when the user has not given it."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import welch

from brainswitch_tools.recordings import Recording

_CLEAR_RATIO = 2.0


def detect_mains_hz(recordings: Sequence[Recording], warnings: list[str]) -> float:
    peaks = {hz: max(_peak(recording, hz) for recording in recordings) for hz in (50.0, 60.0)}
    loudest = max(peaks, key=lambda hz: peaks[hz])
    if peaks[loudest] < _CLEAR_RATIO:
        warnings.append(
            f"There is no clear mains hum, so the notch is at {loudest:g} Hz. Set it with --mains."
        )
    return loudest


def _peak(recording: Recording, mains_hz: float) -> float:
    """Power at `mains_hz` over that of its neighbours, in the first minute."""
    second = round(recording.rate_hz)
    signal = np.nan_to_num(recording.microvolts[:, : 60 * second])
    if 2 * mains_hz >= recording.rate_hz or signal.shape[1] < second:
        return 0.0
    hz, density = welch(signal, recording.rate_hz, nperseg=second, average="median")
    power, distance = density.mean(axis=0), np.abs(hz - mains_hz)
    return float(power[distance.argmin()] / (np.median(power[distance < 6]) + 1e-12))
