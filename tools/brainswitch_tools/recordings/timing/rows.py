"""Rows that are not samples of this recording: repeats, and what an earlier stream left behind."""

import numpy as np

from brainswitch.signal.stream import Floats
from brainswitch_tools.recordings.timing.counters import Count, Ints
from brainswitch_tools.recordings.timing.stamps import JUMP_S

_FEW_ROWS = 64
_BUFFER_ROWS = 512
_AT_ONCE_S = 0.05
_LONG_WAIT_S = 5.0
_MOST_COPIES = 8
"""More rows alike than this are a flat signal."""


def originals(values: Floats, counter: Floats | None, stamps_s: Floats | None) -> Ints:
    """For each row, the first row of which it is a copy, which is nearly always itself."""
    rows = np.arange(values.shape[1])
    identity = stamps_s if counter is None else counter
    if identity is None or len(rows) < 2:
        return rows
    digest = np.zeros(len(rows))
    for place, channel in enumerate(values):
        digest += np.sqrt(place + np.pi) * np.nan_to_num(channel)
    runs = np.cumsum(np.diff(digest, prepend=np.nan) != 0)
    is_moving = np.bincount(runs)[runs] <= _MOST_COPIES
    is_copy = is_moving & np.append(False, (np.diff(runs) == 0) & (np.diff(identity) == 0))
    # In a lump that shares a stamp, a few coarse samples are alike by chance.
    if counter is None and is_copy.mean() < 0.25:
        is_copy[:] = False
    first = np.maximum.accumulate(np.where(is_copy, 0, rows))
    if stamps_s is not None and np.diff(stamps_s).min() < -JUMP_S / 10:
        # A script that saves overlapping windows writes whole stretches again.
        _, earliest, kinds = np.unique(
            stamps_s + 1j * digest, return_index=True, return_inverse=True
        )
        is_behind = stamps_s <= np.append(-np.inf, np.maximum.accumulate(stamps_s)[:-1])
        first = first[np.where(is_moving & is_behind, earliest[kinds], rows)]
    return first


def stale_rows(count: Count | None, stamps_s: Floats | None, rate_hz: float) -> int:
    """How many opening rows come before a break in the counter that is no loss."""
    if count is None or not count.turn:
        return 0
    breaks = np.flatnonzero((count.lost > 0) | count.restarts)
    for row in breaks[breaks < min(_BUFFER_ROWS, len(count.lost) / 2)][::-1].tolist():
        came_at_once = stamps_s is not None and stamps_s[row] - stamps_s[0] < _AT_ONCE_S
        # Under a second of signal, and then a long wait, is the tail of an earlier stream.
        is_tail = stamps_s is not None and stamps_s[row + 1] - stamps_s[row] > _LONG_WAIT_S
        if is_tail and count.restarts[row] and row < rate_hz:
            return int(row) + 1
        if row >= _FEW_ROWS and not came_at_once:
            continue
        lost = count.lost[row]
        if stamps_s is None:
            is_loss = lost < _FEW_ROWS
        else:
            waited = (stamps_s[row + 1] - stamps_s[row]) * rate_hz - 1
            is_slight = lost < _FEW_ROWS / 4 and waited < rate_hz
            is_loss = is_slight or abs(waited - lost) <= lost / 4
        if count.restarts[row] or not is_loss:
            return int(row) + 1
    return 0
