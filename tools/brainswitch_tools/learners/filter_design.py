"""Designs the device's filters and rounds them to its fixed-point format."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from brainswitch.decode.stages import Stage
from brainswitch.signal.iir import ONE, Sections, check_sections
from brainswitch.signal.stream import Floats

Band = tuple[float, float]

NOTCH_WIDTH_HZ = 4.0
HIGHEST_SHARE_OF_RATE = 0.45

_PASS_THROUGH = (ONE, 0, 0, 0, 0)


def filter_stage(bands: Sequence[Band], rate_hz: float, mains_hz: float, order: int = 4) -> Stage:
    return Stage("filters", {"sections": design_bank(bands, rate_hz, mains_hz, order)})


def reachable(bands: Sequence[Band], rate_hz: float) -> tuple[Band, ...]:
    """The bands, or the parts of them, that this rate can carry."""
    top_hz = HIGHEST_SHARE_OF_RATE * rate_hz
    return tuple((low, min(high, top_hz)) for low, high in bands if low < 0.9 * top_hz)


def design_bank(bands: Sequence[Band], rate_hz: float, mains_hz: float, order: int = 4) -> Sections:
    """Butterworth band-passes of `order` poles in all, each followed by a mains notch."""
    cascades = [_rounded(_cascade(band, rate_hz, mains_hz, order)) for band in bands]
    longest = max(map(len, cascades))
    padded = [cascade + [_PASS_THROUGH] * (longest - len(cascade)) for cascade in cascades]
    sections = np.array(padded, dtype=np.int32)
    check_sections(sections)
    return sections


def as_sos(cascade: Sections) -> Floats:
    """One band's stored sections in SciPy's layout."""
    return np.insert(cascade / ONE, 3, 1.0, axis=1)


def _cascade(band: Band, rate_hz: float, mains_hz: float, order: int) -> Floats:
    sos: Floats = signal.butter(order // 2, band, "bandpass", fs=rate_hz, output="sos")
    # High-pass sections first, so that the offset is gone before anything can amplify it.
    sos = sos[np.argsort(sos[:, 1] / sos[:, 0], kind="stable")]
    if mains_hz + NOTCH_WIDTH_HZ / 2 < rate_hz / 2:
        notch = signal.iirnotch(mains_hz, mains_hz / NOTCH_WIDTH_HZ, fs=rate_hz)
        sos = np.vstack([sos, np.concatenate(notch)])
    return sos


def _rounded(sos: Floats) -> list[tuple[int, ...]]:
    """Share out the gain so that the signal peaks at 1 after every section, and round."""
    angles = np.geomspace(1e-5, np.pi, 4000)
    response = np.ones(len(angles), complex)
    sections = []
    for section in sos:
        shape = section[:3] / section[0]
        response *= signal.freqz(shape, section[3:], angles)[1]
        peak = np.abs(response).max()
        response /= peak
        # Rounding the gain alone keeps a zero at 0 Hz exactly there, so no offset leaks through.
        numerator = np.rint(shape * np.rint(ONE / peak))
        sections.append(tuple(map(int, [*numerator, *np.rint(section[4:] * ONE)])))
    return sections
