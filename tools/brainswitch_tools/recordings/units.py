"""Bringing a file's values to microvolts."""

import numpy as np

from brainswitch.errors import UserError
from brainswitch.stream import CYTON_MICROVOLTS_PER_COUNT, Floats

USUAL_GAIN = 24
MICROVOLTS_PER = {"uV": 1.0, "mV": 1e3, "V": 1e6, "nV": 1e-3}
UNITS = (*MICROVOLTS_PER, "counts")

# How far EEG swings, from a quiet filtered channel to a poor contact full of mains hum.
_LEAST_MICROVOLTS, _MOST_MICROVOLTS = 1.0, 1000.0
_PREFIXES = {"micro": "u", "milli": "m", "nano": "n", "\u00b5": "u", "\u03bc": "u"}


def unit_named(text: str) -> str | None:
    """`microvolts` or `UV` as `uV`; None for what is not one of UNITS."""
    short = text.strip().lower().replace("volts", "v").replace("volt", "v")
    for long, letter in _PREFIXES.items():
        short = short.replace(long, letter)
    return next((unit for unit in UNITS if unit.lower() == short), None)


def microvolts_per_count(gain: int) -> float:
    return CYTON_MICROVOLTS_PER_COUNT * USUAL_GAIN / gain


def microvolts_per(unit: str, gain: int | None) -> float:
    return microvolts_per_count(gain or USUAL_GAIN) if unit == "counts" else MICROVOLTS_PER[unit]


def likely_unit(values: Floats, stated: str | None, notes: list[str]) -> str:
    """The stated unit, unless the values are a million times off; or the only one that fits."""
    swing = _swing(values)
    if stated == "V" and swing > 0.1:
        notes.append("Its values are microvolts stored as volts, and were read as microvolts.")
        return "uV"
    if stated == "uV" and 0 < swing < 1e-3:
        notes.append("Its values are volts stored as microvolts, and were read as volts.")
        return "V"
    if stated is not None:
        return stated
    could_be_counts = swing > 200 and bool(np.all(values == np.round(values)))
    for unit in ("uV", "V"):
        fits = _LEAST_MICROVOLTS <= swing * MICROVOLTS_PER[unit] < _MOST_MICROVOLTS
        if fits and not could_be_counts:
            notes.append(
                f"It names no unit. Its values swing by about {swing:.2g}, which fits EEG in "
                f"{unit}, so they were read as that. If that is wrong, give --unit."
            )
            return unit
    raise UserError(
        f"It names no unit, and a swing of about {swing:.2g} does not tell. "
        f"Give --unit with one of {', '.join(UNITS)}."
    )


def _swing(values: Floats) -> float:
    """The usual standard deviation over a short stretch, flat stretches aside."""
    length = min(values.shape[1], 128)
    starts = np.linspace(0, values.shape[1] - length, 50).astype(int)
    stretches = values[:, starts[:, None] + np.arange(length)]
    moving = stretches[np.ptp(stretches, axis=2) > 0]
    return float(np.median(moving.std(axis=1))) if len(moving) else 0.0
