"""Clocks and counters whose names do not say what they are."""

import numpy as np

from brainswitch.signal.stream import Floats
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.timing.counters import read_counter
from brainswitch_tools.recordings.timing.stamps import usual_rate

_SECONDS_PER_UNIT = (1.0, 1e-3, 1e-6)
_AGREEING = 0.015


def use_rising_columns(contents: Contents, asked_hz: float | None) -> None:
    """A file with no clock takes a column that rises at its rate. Numbers that skip are named."""
    for name, column in contents.rising.items():
        if contents.clock_s is not None:
            return
        known = column[np.isfinite(column)]
        if len(known) < 2 or np.diff(known).min() < 0:
            continue
        count = read_counter(known)
        if count is None:
            contents.clock_s = _in_seconds(column, asked_hz or contents.rate_hz)
            if contents.clock_s is not None:
                contents.notes.append(f"Its column {name} was read as the time.")
        elif contents.counter is None and count.lost.any():
            # Rows may have been deleted on purpose, so this is not taken for loss.
            contents.notes.append(
                f"Its column {name} skips {count.lost.sum()} numbers, the first after "
                f"{known[np.argmax(count.lost > 0)]:.0f}. If those are lost samples, name the "
                "column sample, or later onsets from an events file will be off."
            )


def typical_step(times: Floats) -> float:
    """The mean step of a usual eighth of the file, which neither lumps nor a pause can sway."""
    known = np.flatnonzero(np.isfinite(times))
    edges = np.unique(known[np.linspace(0, len(known) - 1, 9).astype(int)])
    return float(np.median(np.diff(times[edges]) / np.diff(edges)))


def _in_seconds(column: Floats, rate_hz: float | None) -> Floats | None:
    step = typical_step(column)
    for scale in _SECONDS_PER_UNIT if step > 0 else ():
        found_hz = 1 / (step * scale)
        if abs(found_hz / rate_hz - 1) < _AGREEING if rate_hz else usual_rate(found_hz):
            return column * scale
    return None
