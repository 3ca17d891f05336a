"""Choosing among the rate that a file states, the one that its stamps give, and a flag."""

import numpy as np

from brainswitch.errors import UserError
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.timing.counters import Count, places
from brainswitch_tools.recordings.timing.stamps import JUMP_S, arrival_rate, even_rate, usual_rate

_COARSEST_STAMP_S = 3
_LEAST_PROOF_S = 0.3
_AGREEING = 0.015
"""Two rates that differ by a smaller share than this are one."""


def settle_rate(
    contents: Contents, count: Count | None, asked_hz: float | None
) -> tuple[float, float]:
    """The recording's rate, and the one by which to read its time stamps."""
    own_hz, stamped_hz = _own_rate(contents, count, asked_hz)
    rate_hz = _chosen_rate(own_hz, asked_hz, contents.notes)
    return rate_hz, stamped_hz or rate_hz


def _own_rate(
    contents: Contents, count: Count | None, asked_hz: float | None
) -> tuple[float | None, float | None]:
    """The rate that the file points to, and the one by which to read its stamps."""
    stated_hz, notes = contents.rate_hz, contents.notes
    even_hz, measured_hz = _measure(contents, count, stated_hz or asked_hz)
    if measured_hz is None:
        if contents.is_rate_assumed and asked_hz is None:
            notes.append(
                f"It does not tell its rate, so {stated_hz:g} Hz was assumed. "
                "If that is wrong, give --file-rate."
            )
        return stated_hz, stated_hz
    if stated_hz is None:
        found_hz = even_hz or usual_rate(measured_hz)
        if found_hz is not None:
            notes.append(f"Its rate, {found_hz:g} Hz, comes from its time stamps.")
        else:
            notes.append(f"Its time stamps give {measured_hz:.4g} Hz, which is no usual rate.")
        return found_hz, found_hz or measured_hz
    if abs(measured_hz / stated_hz - 1) < _AGREEING:
        return stated_hz, stated_hz if measured_hz < 1.008 * stated_hz else measured_hz
    # A few seconds of arrivals cannot tell 250 from 256.
    seconds = contents.values.shape[1] / measured_hz
    is_sure = even_hz is not None or abs(measured_hz / stated_hz - 1) * seconds > _LEAST_PROOF_S
    found_hz = usual_rate(measured_hz) if is_sure else None
    claim = "Such files usually have" if contents.is_rate_assumed else "It states"
    notes.append(
        f"{claim} a rate of {stated_hz:g} Hz, but its time stamps give "
        f"{found_hz or measured_hz:.5g} Hz. It was read as {found_hz or stated_hz:g} Hz; "
        "if that is wrong, give --file-rate."
    )
    return found_hz or stated_hz, found_hz or measured_hz


def _measure(
    contents: Contents, count: Count | None, likely_hz: float | None
) -> tuple[float | None, float | None]:
    """The rate of even stamps, and that of any stamps. Useless stamps are dropped."""
    stamps_s = contents.clock_s
    if stamps_s is None:
        return None, None
    steps_s = np.diff(stamps_s)
    is_coarse = np.sum(steps_s > 0) < len(steps_s) / (likely_hz or np.inf) / _COARSEST_STAMP_S
    if is_coarse or not np.any(steps_s > 0) or np.mean(steps_s < -JUMP_S) > 0.1:
        fault = "too coarse" if np.mean(steps_s < 0) < 0.1 else "out of order"
        contents.notes.append(f"Its time stamps are {fault}, and were not used.")
        contents.clock_s = None
        return None, None
    samples = np.arange(len(stamps_s)) if count is None else places(count.lost)
    even_hz = even_rate(stamps_s, samples)
    return even_hz, even_hz or arrival_rate(stamps_s, samples)


def _chosen_rate(own_hz: float | None, asked_hz: float | None, notes: list[str]) -> float:
    if asked_hz is not None:
        if own_hz not in (None, asked_hz):
            notes.append(f"It points to {own_hz:g} Hz; {asked_hz:g} Hz was used as asked.")
        return float(asked_hz)
    if own_hz is None:
        raise UserError(
            "".join(f"{note} " for note in notes if note.startswith("Its time stamps"))
            + "Its sampling rate cannot be told from the file. Give it with --file-rate: a "
            "Cyton's is 250, or 125 with a Daisy over the dongle."
        )
    return own_hz
