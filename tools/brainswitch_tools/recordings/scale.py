"""Bringing a file's values to microvolts, and saying so when they are not the size of EEG."""

import numpy as np

from brainswitch.errors import UserError
from brainswitch.signal.stream import CYTON_FULL_SCALE_MICROVOLTS, Floats
from brainswitch_tools.recordings.contents import Contents, listed
from brainswitch_tools.recordings.options import GAINS, ReadingOptions
from brainswitch_tools.recordings.units import (
    MICROVOLTS_PER,
    UNITS,
    USUAL_GAIN,
    microvolts_per,
    microvolts_per_count,
)

# How far EEG swings, from a quiet filtered channel to a poor contact full of mains hum.
_LEAST_SWING, _MOST_SWING = 1.0, 1000.0
# Its RMS in microvolts within this band, which hum and drift do not reach.
_BAND_HZ = (4, 35)
_LEAST_RMS, _USUAL_RMS, _MOST_RMS = 0.7, 10.0, 150.0
_MOST_OFFSET_MICROVOLTS = 500_000
_DAISY_RATE_HZ = 125
# How many times larger one channel may be than another, and one stretch than another.
_MOST_SPREAD, _MOST_CHANGE = 10, 300


def scale_to_microvolts(
    contents: Contents, channels: tuple[str, ...], rate_hz: float, options: ReadingOptions
) -> None:
    if contents.is_from_openbci:
        _correct_gain(contents, rate_hz, options.gain)
    sizes = np.array([_band_rms(row, rate_hz) for row in contents.values])
    size = float(np.median(sizes[sizes > 0])) if sizes.any() else 0.0
    if options.unit is None:
        factor = _likely_factor(contents, size, options.gain)
    else:
        factor = microvolts_per(options.unit, options.gain)
        if contents.unit not in (None, options.unit):
            contents.notes.append(
                f"It gives its unit as {contents.unit}; {options.unit} was used as asked."
            )
    contents.values *= factor
    if size and not _LEAST_RMS <= size * factor <= _MOST_RMS:
        contents.notes.append(_wrong_size(size, factor, options.gain))
    elif odd := [
        f"{name} ({rms:.2g} uV)"
        for name, rms in zip(channels, sizes * factor, strict=True)
        if rms and not _LEAST_RMS / 3 <= rms <= _MOST_RMS * 3
    ]:
        contents.notes.append(f"Too small or too large to be EEG: {listed(odd)}.")
    elif sizes.any() and sizes.max() > _MOST_SPREAD * sizes[sizes > 0].min():
        each = [f"{name} {rms:.1f}" for name, rms in zip(channels, sizes * factor, strict=True)]
        contents.notes.append(
            "Its channels differ greatly in size, as when some have a poor contact or another "
            f"gain, or are not EEG. In uV RMS: {listed(each)}."
        )
    if _changes_scale(contents.values):
        contents.notes.append(
            "Part of it is hundreds of times larger than the rest, as when files in different "
            "units are joined, or the cap is off. Save each part as a file of its own."
        )


def _changes_scale(values: Floats) -> bool:
    """Whether a tenth of the time or more is far from another tenth, on most channels."""
    swings = [_stretches(row, 128).std(axis=1) for row in values]
    ratios = [np.divide(*np.quantile(each, [0.9, 0.1])) for each in swings if len(each)]
    return bool(ratios and np.median(ratios) > _MOST_CHANGE)


def _likely_factor(contents: Contents, size: float, gain: int | None) -> float:
    """That of the stated unit, unless a known mistake explains the values better."""
    values, stated, notes = contents.values, contents.unit, contents.notes
    step = contents.gui_step_microvolts
    if step and 0 < size < 1 and np.abs(values).max() / step < 1.01 * CYTON_FULL_SCALE_MICROVOLTS:
        notes.append(
            "Version 5 and later of the OpenBCI GUI store microvolts as counts, which made its "
            f"values {1 / step:.3g} times too small. They were corrected; --unit uV undoes that."
        )
        return 1 / step
    swing = _swing(values)
    if stated == "V" and swing > 0.1:
        notes.append("Its values are microvolts stored as volts, and were read as microvolts.")
        return 1.0
    if stated == "V" and 0 < swing < 1e-9:
        notes.append("Its values were turned from microvolts into volts twice, and were corrected.")
        return 1e12
    if stated == "uV" and 0 < swing < 1e-3:
        notes.append("Its values are volts stored as microvolts, and were read as volts.")
        return 1e6
    return microvolts_per(stated or _fitting_unit(values, swing, notes), gain)


def _fitting_unit(values: Floats, swing: float, notes: list[str]) -> str:
    could_be_counts = swing > 200 and not np.any(values % 1 > 0)
    for unit in ("uV", "V"):
        if _LEAST_SWING <= swing * MICROVOLTS_PER[unit] < _MOST_SWING and not could_be_counts:
            notes.append(
                f"It names no unit. Its values swing by about {swing:.2g}, which fits EEG in "
                f"{unit}, so they were read as that. If that is wrong, give --unit."
            )
            return unit
    raise UserError(
        f"It names no unit, and a swing of about {swing:.2g} does not tell. "
        f"Give --unit with one of {', '.join(UNITS)}."
    )


def _wrong_size(size: float, factor: float, gain: int | None) -> str:
    unit = min(UNITS, key=lambda each: abs(np.log(size * microvolts_per(each, gain) / _USUAL_RMS)))
    would_fit = _LEAST_RMS <= size * microvolts_per(unit, gain) <= _MOST_RMS
    return (
        f"Its signal is too {'small' if size * factor < _LEAST_RMS else 'large'} to be EEG: "
        f"{size * factor:.2g} uV RMS from {_BAND_HZ[0]} to {_BAND_HZ[1]} Hz, where about "
        f"{_USUAL_RMS:g} is usual. Check the electrodes, the gain and the unit"
        + (f"; --unit {unit} would make it fit." if would_fit else ".")
    )


def _stretches(row: Floats, length: int) -> Floats:
    """Some stretches from all over a channel, flat and broken ones aside."""
    length = min(len(row), length)
    starts = np.linspace(0, len(row) - length, 50).astype(int)
    stretches = row[starts[:, None] + np.arange(length)]
    stretches = stretches[np.isfinite(stretches).all(axis=1)]
    # An odd row or two do not bring a railed channel to life.
    return np.asarray(stretches[np.count_nonzero(np.diff(stretches), axis=1) > length // 20])


def _swing(values: Floats) -> float:
    """The usual standard deviation over a short stretch."""
    known = (row[np.isfinite(row)] for row in values)
    swings = np.concatenate([_stretches(row, 128).std(axis=1) for row in known if len(row)])
    return float(np.median(swings)) if len(swings) else 0.0


def _band_rms(row: Floats, rate_hz: float) -> float:
    """In a usual second; 0 if it is flat, or too short or slow to tell."""
    stretches = _stretches(row, round(rate_hz))
    if not len(stretches) or len(stretches[0]) < 2 * _BAND_HZ[1]:
        return 0.0
    window = np.hanning(len(stretches[0]))
    spectra = np.fft.rfft((stretches - np.mean(stretches, axis=1, keepdims=True)) * window)
    hz = np.fft.rfftfreq(len(window), 1 / rate_hz)
    power = (np.abs(spectra[:, (hz >= _BAND_HZ[0]) & (hz <= _BAND_HZ[1])]) ** 2).sum(axis=1)
    return float(np.sqrt(2 * np.median(power) / (len(window) * np.sum(window**2))))


def _correct_gain(contents: Contents, rate_hz: float, true_gain: int | None) -> None:
    """Packets do not carry the gain, so a program can scale them for the wrong one."""
    values = contents.values
    largest = max(np.nanmax(values), -np.nanmin(values))
    if true_gain is None and largest <= 1.001 * CYTON_FULL_SCALE_MICROVOLTS:
        return
    scaled_for = _gain_of_steps(values)
    is_unexplained = scaled_for == USUAL_GAIN
    is_slight = np.nanmedian(np.abs(values)) < _MOST_OFFSET_MICROVOLTS
    if true_gain is None and (is_slight or is_unexplained):
        contents.notes.append(
            f"It holds values that a Cyton cannot give at the usual gain of {USUAL_GAIN}. "
            "If they are too large, give the board's true gain with --gain."
        )
        return
    gain = true_gain or USUAL_GAIN
    # Programs that keep a Daisy's samples as float32 also average them in pairs, to half steps.
    may_be_halves = len(values) > 8 and rate_hz == _DAISY_RATE_HZ and scaled_for / 2 in GAINS
    if may_be_halves and scaled_for not in (gain, USUAL_GAIN) and _is_blurred(values, scaled_for):
        scaled_for //= 2
    if scaled_for != gain:
        contents.values *= scaled_for / gain
        contents.notes.append(
            f"Its values were scaled for a gain of {scaled_for}, which made them "
            f"{gain / scaled_for:.3g} times their size at the board's gain of {gain}. "
            "They were corrected. If the board had another gain, give --gain."
        )


def _is_blurred(microvolts: Floats, gain: int) -> bool:
    """Whether they lie further from whole steps than two written decimals explain."""
    some, step = np.nan_to_num(microvolts[:, :500]), microvolts_per_count(gain)
    return bool(np.median(np.abs(some - step * np.round(some / step))) > 0.006)


def _gain_of_steps(microvolts: Floats) -> int:
    """The lowest gain in whose steps the values move.

    Rounding to float32 or to a few digits blurs the steps, so this asks how the changes lie on
    average: the mean cosine is 1 for whole steps, and 0 for changes that ignore the step.
    """
    changes = np.diff(microvolts[:, :2000]).ravel()
    changes = changes[np.isfinite(changes) & (changes != 0)]
    if not len(changes):
        return USUAL_GAIN
    beyond_chance = np.clip(4 / np.sqrt(len(changes)), 0.1, 0.9)
    for gain in GAINS:
        steps = changes / microvolts_per_count(gain)
        if np.mean(np.cos(2 * np.pi * steps) * (np.abs(steps) > 0.5)) > beyond_chance:
            return gain
    return USUAL_GAIN
