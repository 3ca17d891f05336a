"""Whether more flashes would give a better model, from a held-out learning curve.

A stand-in for the trainer's model (1 to 15 Hz, bins, shrinkage LDA) is tested on each stretch of
the recording, after learning from all of the rest and from half of it. The separation `d` of an
LDA that has learnt from `n` flashes goes as

    1 / d^2 = a + b / n

so those two points say what the flashes still to come would add.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from brainswitch.calibration.marks import BAD_PREFIX, OTHER, TARGET, Mark
from brainswitch.signal.stream import Floats

FEWEST_WANTED = 70
"""With these, a ROC area of 0.9 is known to about 0.02."""
LEAST_AREA = 0.9
"""So far above what a verdict turns on that stopping at a lucky moment cannot change one."""
WORTHWHILE_AREA = 0.005

Flags = NDArray[np.bool_]

_BAND_HZ = (1.0, 15.0)
_BINS, _BIN_S = 20, 0.032
_FOLDS = 7
_CLIP_SPREADS = 4.0
_NORMAL = NormalDist()


def has_enough(microvolts: Floats, rate_hz: float, marks: Sequence[Mark], done: float) -> bool:
    """`done` is the share of the planned flashes that these are. This blocks."""
    onsets_s, wanted = _clean_flashes(marks, microvolts.shape[1] / rate_hz)
    folds = np.array_split(np.arange(len(wanted)), _FOLDS)
    if wanted.sum() < FEWEST_WANTED or any(len(set(wanted[fold])) < 2 for fold in folds):
        return False
    rows = _features(microvolts, rate_hz, onsets_s)
    from_all, from_half = [], []
    for place, tested in enumerate(folds):
        rest = folds[:place] + folds[place + 1 :]
        from_all.append(_area(rows, wanted, np.concatenate(rest), tested))
        from_half += [_area(rows, wanted, np.concatenate(rest[n::2]), tested) for n in (0, 1)]
    area = float(np.mean(from_all))
    return area >= LEAST_AREA and _gain(area, float(np.mean(from_half)), done) < WORTHWHILE_AREA


def _gain(area: float, half_area: float, done: float) -> float:
    """In ROC area, from a model of all the flashes so far to one of all that were planned."""
    noise, half_noise = (
        1 / (2 * _NORMAL.inv_cdf(min(max(each, 0.51), 0.9999)) ** 2) for each in (area, half_area)
    )
    learnable = min(max(half_noise - noise, 0.0), 0.99 * noise)  # b / n, for n of the other folds
    now, at_end = (
        _NORMAL.cdf(math.sqrt(0.5 / (noise - learnable * (1 - share * (_FOLDS - 1) / _FOLDS))))
        for share in (1, done)
    )
    return at_end - now


def _clean_flashes(marks: Sequence[Mark], seconds: float) -> tuple[Floats, Flags]:
    flashes = sorted(mark for mark in marks if mark[2] in (TARGET, OTHER))
    onsets_s = np.array([mark[0] for mark in flashes])
    ends_s = onsets_s + (_BINS + 1) * _BIN_S
    is_clean = ends_s < seconds
    for onset_s, duration_s, label in marks:
        if label.startswith(BAD_PREFIX):
            is_clean &= (ends_s < onset_s) | (onsets_s > onset_s + duration_s + 1)
    return onsets_s[is_clean], np.array([mark[2] == TARGET for mark in flashes], bool)[is_clean]


def _features(microvolts: Floats, rate_hz: float, onsets_s: Floats) -> Floats:
    """Flashes x (channels x bins), each column standardised and clipped."""
    edges = np.rint((onsets_s[:, None] + _BIN_S * np.arange(_BINS + 1)) * rate_hz).astype(int)
    length = 1 << microvolts.shape[1].bit_length()
    hz = np.fft.rfftfreq(length, 1 / rate_hz)
    is_passed = (hz >= _BAND_HZ[0]) & (hz <= _BAND_HZ[1])
    columns = []
    for channel in microvolts:
        level = channel - np.linspace(channel[0], channel[-1], len(channel))  # no step to ring
        sums = np.fft.irfft(np.fft.rfft(level, length) * is_passed).cumsum()
        columns.append(np.diff(sums[edges]) / np.diff(edges))
    rows = np.hstack(columns)
    spreads = 1.48 * np.median(np.abs(rows), axis=0) + 1e-9
    return np.asarray(np.clip(rows / spreads, -_CLIP_SPREADS, _CLIP_SPREADS))


def _area(rows: Floats, wanted: Flags, taught: NDArray[np.intp], tested: NDArray[np.intp]) -> float:
    scores = rows[tested] @ _lda(rows[taught], wanted[taught])
    return float(np.mean(scores[wanted[tested], None] > scores[~wanted[tested]]))


def _lda(rows: Floats, wanted: Flags) -> Floats:
    """The weights, with the covariance shrunk as by Ledoit and Wolf (2004)."""
    means = np.array([rows[~wanted].mean(axis=0), rows[wanted].mean(axis=0)])
    centred = rows - means[wanted.astype(int)]
    covariance = centred.T @ centred / len(rows)
    sphere = np.eye(len(covariance)) * (covariance.diagonal().mean() + 1e-9)
    error = (np.mean((centred**2).sum(axis=1) ** 2) - (covariance**2).sum()) / len(rows)
    share = np.clip(error / ((covariance - sphere) ** 2).sum(), 0.01, 1.0)
    return np.linalg.solve((1 - share) * covariance + share * sphere, means[1] - means[0])
