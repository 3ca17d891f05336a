"""Whether the electrodes read together as they did in training, and if not, what would explain it.

Neighbours on the scalp share signal. That pattern outlasts a day and a fresh fitting, and moves
with the leads. benchmarks/cap.py says on which recordings the limits were chosen.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from brainswitch.events import Problem
from brainswitch.signal.stream import Floats

FEWEST_CHANNELS = 4
ISOLATED_BELOW = 0.5
"""An electrode that correlates less than this with every other may just have had poor contact."""
LEAST_GAIN = 0.8
"""What undoing a swap must take off the squared distance, in one electrode's share of it."""
LEAST_EXPLAINED = 0.5
MOST_SWAPS = 3
POWER_RATIO = 3.0
SHIFTED_ABOVE = 0.35


def compare(today: Floats, trained: Floats, channels: Sequence[str]) -> Problem | None:
    """Both are covariances, of any scale."""
    linked = np.flatnonzero(_is_linked(today) & _is_linked(trained))
    for rows in (linked, np.arange(len(channels))):
        if len(rows) >= FEWEST_CHANNELS and (swaps := _swaps(*_cut(rows, today, trained))):
            return _swapped([(channels[rows[i]], channels[rows[j]]) for i, j in swaps])
    if len(linked) < FEWEST_CHANNELS:
        return None
    now, then = map(_pattern, _cut(linked, today, trained))
    misfits = ((now - then) ** 2).sum(axis=1)
    if misfits.sum() <= SHIFTED_ABOVE * (then**2).sum():
        return None
    first, second = (channels[row] for row in sorted(linked[np.argsort(misfits)[-2:]]))
    return Problem(
        "cap-shifted",
        f"The cap does not read as it did in training, least of all at {first} and {second}.",
        "It may have shifted. Centre it, check that each lead is on its own pin, and check the "
        "ear clips. Then do a warm-up.",
    )


def _swapped(pairs: list[tuple[str, str]]) -> Problem:
    names = list(dict.fromkeys(name for pair in pairs for name in pair))
    if len(pairs) == 1:
        reason = f"The leads of {names[0]} and {names[1]} seem to be swapped."
    else:
        reason = f"These leads seem to be mixed up: {', '.join(names)}."
    return Problem("cap-swapped", reason, "Follow each from the cap to its pin on the board.")


def _swaps(today: Floats, trained: Floats) -> list[tuple[int, int]]:
    """The few exchanges that explain most of the difference, if any do."""
    now, then = _pattern(today), _pattern(trained)
    distance, least_gain = ((now - then) ** 2).sum(), LEAST_GAIN * (then**2).sum() / len(then)
    # A lead's power moves with it, which tells a swap from two poor contacts on two days.
    ratios = np.abs(_log_powers(today)[:, None] - _log_powers(trained))
    order, swaps, explained = np.arange(len(now)), [], 0.0
    for _ in range(MOST_SWAPS):
        placed, fits = now[np.ix_(order, order)], ratios[order] < np.log(POWER_RATIO)
        match = placed @ then
        own = match.diagonal()
        gains = 4 * (match + match.T - own - own[:, None] + 2 * placed * then) * (fits & fits.T)
        i, j = sorted(divmod(int(gains.argmax()), len(now)))
        if gains[i, j] <= least_gain:
            break
        order[[i, j]] = order[[j, i]]
        swaps.append((i, j))
        explained += gains[i, j]
    return swaps if explained >= LEAST_EXPLAINED * distance else []


def _pattern(covariance: Floats) -> Floats:
    """The logarithm of the correlations brings out neighbours from under what all leads share."""
    values, vectors = np.linalg.eigh(_correlations(covariance))
    pattern = (vectors * np.log(np.maximum(values, 0) + 1e-3)) @ vectors.T
    np.fill_diagonal(pattern, 0)
    return np.asarray(pattern)


def _correlations(covariance: Floats) -> Floats:
    sizes = np.sqrt(_powers(covariance))
    return np.asarray(covariance / sizes / sizes[:, None])


def _is_linked(covariance: Floats) -> NDArray[np.bool_]:
    with_others = _correlations(covariance) - np.eye(len(covariance))
    return np.asarray(with_others.max(axis=1) >= ISOLATED_BELOW)


def _powers(covariance: Floats) -> Floats:
    return np.maximum(covariance.diagonal(), 1e-30)


def _log_powers(covariance: Floats) -> Floats:
    logs = np.log(_powers(covariance))
    return np.asarray(logs - np.sort(logs)[len(logs) // 2])


def _cut(rows: NDArray[np.intp], today: Floats, trained: Floats) -> tuple[Floats, Floats]:
    return today[np.ix_(rows, rows)], trained[np.ix_(rows, rows)]
