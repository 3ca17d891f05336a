"""The units that files use."""

from brainswitch.signal.stream import CYTON_MICROVOLTS_PER_COUNT

USUAL_GAIN = 24
MICROVOLTS_PER = {"uV": 1.0, "mV": 1e3, "V": 1e6, "nV": 1e-3}
UNITS = (*MICROVOLTS_PER, "counts")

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
