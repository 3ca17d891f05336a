"""What time stamps say about the rate.

Some files stamp each sample with its own time. Most stamp it with the time at which it reached
the computer, which is later by anything up to a second, and shared by a lump of samples.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from brainswitch.signal.stream import Floats
from brainswitch_tools.recordings.limits import MAX_RATE_HZ
from brainswitch_tools.recordings.timing.counters import Ints

USUAL_RATES_HZ = (
    100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 600, 1000, 1024, 1200, 1600, 2000, 2048,
    4000, 4096, 8000, 16000,
)  # fmt: skip
JUMP_S = 0.5
"""Stamps that fall back by less than this are only jitter."""
DAY_S = 86_400
_FIRST_UNIX_TIME = 9e8
_LONGEST_LUMP_S = 1.5
_DRIFT = 0.01
"""The most by which an amplifier's clock differs from a computer's."""


def unix_scale(value: float) -> float | None:
    """Seconds in its unit, if it could be a Unix time in s, ms, us or ns."""
    scales = (1.0, 1e-3, 1e-6, 1e-9)
    return next((each for each in scales if _FIRST_UNIX_TIME < value * each < 5e9), None)


def cleaned(stamps_s: Floats | None) -> Floats | None:
    """Without blanks, lone wild values and the turn of midnight. None if they never move."""
    if stamps_s is None:
        return None
    is_known = np.isfinite(stamps_s)
    if is_known.any() and np.median(stamps_s[is_known]) > _FIRST_UNIX_TIME:
        is_known &= stamps_s > _FIRST_UNIX_TIME
    known = np.flatnonzero(is_known)
    if len(known) < 2 or np.ptp(stamps_s[known]) == 0:
        return None
    stamps_s = np.interp(np.arange(len(stamps_s)), known, stamps_s[known])
    before, here, after = stamps_s[:-2], stamps_s[1:-1], stamps_s[2:]
    is_wild = (after >= before) & ((here < before - JUMP_S) | (here > after + JUMP_S))
    here[is_wild] = ((before + after) / 2)[is_wild]
    # A spreadsheet drops the hour from a time of day. A pause may lie across midnight.
    for turn_s, near_s in ((3600, 2), (DAY_S, 3600)):
        turns = (abs(stamps_s[:-1] - turn_s) < near_s) & (abs(stamps_s[1:]) < near_s)
        stamps_s[1:] += turn_s * np.cumsum(turns)
    return stamps_s


def usual_rate(rate_hz: float) -> float | None:
    nearest_hz = min(USUAL_RATES_HZ, key=lambda hz: abs(rate_hz / hz - 1))
    return float(nearest_hz) if abs(rate_hz / nearest_hz - 1) < _DRIFT else None


def even_rate(stamps_s: Floats, samples: Ints) -> float | None:
    """The rate, if these are the times of the samples themselves."""
    span_s = stamps_s[-1] - stamps_s[0]
    period_s = span_s / samples[-1]
    error_s = np.abs(stamps_s - stamps_s[0] - period_s * samples).max()
    if error_s < period_s / 2:
        return _rounded(1 / period_s, 2 * error_s / span_s)
    steps_s = np.diff(stamps_s)
    middle_s = np.median(steps_s)
    is_plain = abs(steps_s - middle_s) < 0.55 * middle_s
    is_jittery = np.mean(~is_plain & (steps_s < middle_s) & (steps_s > -JUMP_S)) > 0.01
    if is_jittery or is_plain.mean() < 0.8 or middle_s < 1 / MAX_RATE_HZ:
        return None
    plain_s, odd = steps_s[is_plain], np.flatnonzero(~is_plain)
    # Lumps can be even inside, but then much of the time passes between them.
    waits = odd[steps_s[odd] > middle_s]
    is_lumpy = len(waits) > 3 and np.median(np.diff(stamps_s[waits])) < _LONGEST_LUMP_S
    if is_lumpy and np.median(steps_s[waits]) * len(waits) > plain_s.sum() / 4:
        return None
    rate_hz = float(1 / plain_s.mean())
    return usual_rate(rate_hz) or _rounded(rate_hz, np.ptp(plain_s) * len(odd) / plain_s.sum())


def arrival_rate(stamps_s: Floats, samples: Ints) -> float | None:
    """How fast samples came, judged lump by lump, with pauses and bursts left out."""
    steps_s = np.diff(stamps_s)
    ends = np.flatnonzero(steps_s > min(np.abs(steps_s).mean() / 2, 0.002))
    if len(ends) < 3:
        return None
    # A lump bears the time of its last sample, though some programs give it that of its first.
    fits = [_fit(np.diff(stamps_s[rows]), np.diff(samples[rows])) for rows in (ends, ends + 1)]
    period_s = min(fits)[1]
    return 1 / period_s if period_s > 0 else None


def lateness(stamps_s: Floats, samples: Ints, rate_hz: float) -> Floats:
    """By how many samples each row was held up, which shows in later rows catching up.

    It is 0 for a prompt row. Only prompt rows tell the time: delay passes, but loss lasts.
    """
    lag = (stamps_s - stamps_s[0]) * rate_hz - samples * (1 - _DRIFT)
    return np.asarray(lag - np.minimum.accumulate(lag[::-1])[::-1])


def _fit(times_s: Floats, counts: Ints) -> tuple[float, float]:
    """From the time and the samples between lumps: the usual error, and the period or 0."""
    lumps_in_a_second = 1 / max(np.median(times_s), 1e-6)
    rough_s = _period_s(times_s, counts, int(min(lumps_in_a_second / 2, len(times_s) / 8)))
    usual_s = float(np.quantile(np.abs(times_s - counts * rough_s), 0.6))
    # A lump that is late, where the next is not, must not pass for a pause.
    lags_s = np.append(0, np.cumsum(times_s - counts * rough_s))
    lags_s = np.median(sliding_window_view(np.pad(lags_s, 2, "edge"), 5), axis=1)
    times_s, errors_s = counts * rough_s + np.diff(lags_s), np.abs(np.diff(lags_s))
    # A wait that keeps coming is part of how the samples arrive, and no pause.
    often = max(4, int(counts.sum() * rough_s / _LONGEST_LUMP_S))
    recurring_s = np.sort(errors_s)[-often] if 2 * often < len(errors_s) else 0.0
    is_plain = errors_s <= max(0.05, 4 * usual_s, 2 * recurring_s)
    if times_s[is_plain].sum() < 0.9:
        return np.inf, 0.0
    return usual_s, _period_s(times_s[is_plain], counts[is_plain], int(is_plain.sum()) // 2)


def _period_s(times_s: Floats, counts: Ints, lumps: int) -> float:
    """The median over every run of so many lumps."""
    lumps = max(lumps, 1)
    elapsed_s, total = np.append(0, np.cumsum(times_s)), np.append(0, np.cumsum(counts))
    periods_s = (elapsed_s[lumps:] - elapsed_s[:-lumps]) / (total[lumps:] - total[:-lumps])
    return float(np.median(periods_s))


def _rounded(rate_hz: float, slack: float) -> float:
    is_whole = abs(round(rate_hz) / rate_hz - 1) <= slack + 1e-5
    return float(round(rate_hz) if is_whole else round(rate_hz, 3))
