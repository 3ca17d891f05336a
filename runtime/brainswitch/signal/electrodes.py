"""Is each electrode well seated, and is this EEG at all? For people to read, not for deciding."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brainswitch.signal.channels import canonical
from brainswitch.signal.stream import Floats

LEAD_OFF_HZ = 31.25
MAX_KOHM = 750.0
"""For dry electrodes. With gel, 50 is within reach."""
ALPHA_RISE = 2.0
UNMEASURED = "unmeasured"

_RAILED_SHARE = 0.9
_FLAT_MICROVOLTS = 0.2
_NOISY_MICROVOLTS = 100.0
_MAINS_MICROVOLTS = 500.0
_LEAD_OFF_MICROAMPS = 0.006
_SERIES_OHMS = 2200
_WEAKEST_TONE_MICROVOLTS = 0.6 * _LEAD_OFF_MICROAMPS * _SERIES_OHMS
_TONE_OVER_NOISE = 25.0

_RESEAT = "Part the hair, press the electrode onto the scalp, and add gel."
_ADVICE = {
    "railed": f"It has no contact. {_RESEAT} Check its lead.",
    "flat": "It shows no signal. Check that its lead is on the right pin and touches no other.",
    "impedance": f"Its contact is poor. {_RESEAT}",
    "mains": "It picks up mains hum. Move power cables and chargers away, and reseat it.",
    "noisy": "It is noisy. Let the jaw and neck relax, fix its lead in place, and reseat it.",
    UNMEASURED: "The board's test tone was not in its signal, so its contact was not measured. "
    "Switch the board off and on, and check again: by the dongle, or over WiFi at 250 Hz.",
}
_ALL_BAD = "Every electrode is bad, so check the two ear clips first."


@dataclass(frozen=True)
class Electrode:
    name: str
    amplitude_microvolts: float
    """RMS from 2 to 40 Hz."""
    mains_microvolts: float
    """RMS."""
    railed: bool
    impedance_kohm: float | None
    trouble: str | None
    """railed, flat, impedance, mains, noisy or unmeasured."""
    advice: str

    @property
    def good(self) -> bool:
        return self.trouble is None


@dataclass(frozen=True)
class AlphaCheck:
    channels: tuple[str, ...]
    rise: float
    """Power from 8 to 13 Hz, eyes closed over eyes open."""
    peak_hz: float
    found: bool
    advice: str


def assess_electrodes(
    microvolts: Floats,
    rate_hz: float,
    channels: Sequence[str],
    full_scale_microvolts: float | None = None,
    *,
    mains_hz: float | None = None,
    impedances_kohm: Sequence[float | None] | None = None,
    max_kohm: float = MAX_KOHM,
) -> list[Electrode]:
    """Judge a second or more of raw signal. With no `mains_hz`, the louder of 50 and 60 counts.

    Give `impedances_kohm` if they were sought. An electrode that has None there is not good.
    """
    hz, power = _spectra(microvolts, rate_hz)
    amplitudes = np.sqrt(_band(hz, power, 2, 40))
    candidates = [mains_hz] if mains_hz else [50, 60]
    hums = np.sqrt(np.max([_band(hz, power, f - 2, f + 2) for f in candidates], axis=0))
    railed = np.abs(microvolts).max(axis=1) > _RAILED_SHARE * (full_scale_microvolts or np.inf)
    impedances = impedances_kohm or [None] * len(channels)
    rows = list(zip(amplitudes.tolist(), hums.tolist(), railed.tolist(), impedances, strict=True))
    troubles = [_trouble(*row, max_kohm) for row in rows]
    all_bad = len(channels) > 1 and all(troubles)
    if impedances_kohm is not None:
        troubles = [
            trouble or (UNMEASURED if kohm is None else None)
            for trouble, kohm in zip(troubles, impedances, strict=True)
        ]
    return [
        Electrode(name, *row, trouble, _ALL_BAD if all_bad else _ADVICE.get(trouble or "", ""))
        for name, row, trouble in zip(channels, rows, troubles, strict=True)
    ]


def impedance_kohm(microvolts: Floats, rate_hz: float) -> float | None:
    """From a second or more of one channel, while the Cyton's lead-off current flows.

    None if no tone stands out. Even a perfect contact gives one, across the board's own resistor.
    """
    hz, power = _spectra(microvolts[None], rate_hz)
    peak_microvolts = np.sqrt(2 * _band(hz, power, LEAD_OFF_HZ - 3, LEAD_OFF_HZ + 3)[0])
    away_hz, typical = np.abs(hz - LEAD_OFF_HZ), np.median(power[0], axis=0)
    noise = np.median(typical[(away_hz > 3) & (away_hz < 12)])
    stands_out = typical[away_hz < 1.5].mean() > _TONE_OVER_NOISE * noise
    if peak_microvolts < _WEAKEST_TONE_MICROVOLTS or not stands_out:
        return None
    return max(float(peak_microvolts) / _LEAD_OFF_MICROAMPS - _SERIES_OHMS, 0.0) / 1000


def check_alpha(
    eyes_open: Floats, eyes_closed: Floats, rate_hz: float, channels: Sequence[str]
) -> AlphaCheck:
    """Whether alpha rose at the hindmost electrodes, and by more than the bands beside it did."""
    rows = _hindmost(channels)
    hz, before = _spectra(eyes_open[rows], rate_hz)
    _, after = _spectra(eyes_closed[rows], rate_hz)

    def rise(low_hz: float, high_hz: float) -> float:
        closed, opened = (_band(hz, power, low_hz, high_hz) + 1e-6 for power in (after, before))
        return float(np.median(closed / opened))

    # A clenched jaw or a loose lead raises every band.
    alpha, others = rise(8, 13), min(rise(3, 6), rise(16, 30))
    found = alpha >= ALPHA_RISE * max(others, 1.0)
    in_band = (hz >= 8) & (hz <= 13)
    peak_hz = hz[in_band][np.median(after, axis=1).mean(axis=0)[in_band].argmax()]
    advice = (
        "Alpha rose when the eyes closed: this is EEG."
        if found
        else "Alpha did not rise clearly. Reseat the electrodes and ear clips, and try again. "
        "It shows best at O1 and O2, and some people have little."
    )
    return AlphaCheck(tuple(channels[row] for row in rows), alpha, float(peak_hz), found, advice)


def _trouble(
    amplitude: float, hum: float, railed: bool, kohm: float | None, max_kohm: float
) -> str | None:
    signs = {
        "railed": railed,
        "flat": amplitude < _FLAT_MICROVOLTS,
        "impedance": kohm is not None and kohm > max_kohm,
        "mains": hum > _MAINS_MICROVOLTS,
        "noisy": amplitude > _NOISY_MICROVOLTS,
    }
    return next((name for name, present in signs.items() if present), None)


def _hindmost(channels: Sequence[str]) -> list[int]:
    for region in (r"P?O[\dZ]", r"C?P[\dZ]"):
        if rows := [row for row, name in enumerate(channels) if re.match(region, canonical(name))]:
            return rows
    return list(range(len(channels)))


def _spectra(microvolts: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """Frequencies, and the mean square in each: channels x half-overlapping seconds x bins."""
    length = min(round(rate_hz), microvolts.shape[1])
    finite = np.nan_to_num(microvolts, posinf=0, neginf=0)
    seconds = np.lib.stride_tricks.sliding_window_view(finite, length, axis=1)[:, :: length // 2]
    trend = np.linalg.qr(np.vander(np.arange(length), 2))[0]
    taper = np.hanning(length + 1)[:-1]
    spectrum = np.fft.rfft((seconds - seconds @ trend @ trend.T) * taper)
    power = 2 * np.abs(spectrum) ** 2 / (length * (taper**2).sum())
    return np.arange(power.shape[2], dtype=np.float64) * rate_hz / length, power


def _band(hz: Floats, power: Floats, low_hz: float, high_hz: float) -> Floats:
    """By channel. The median over time leaves out a blink."""
    typical: Floats = np.median(power[:, :, (hz >= low_hz) & (hz <= high_hz)].sum(axis=2), axis=1)
    return typical
