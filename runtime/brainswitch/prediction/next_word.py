"""The chance of each of a pack's words, given the words before it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from brainswitch.prediction.network import context_of
from brainswitch.prediction.pack import EDGE_ID, LONGEST_RUN, Pack, Shares, followers

NETWORK_SHARE, NETWORK_SHARE_WITHOUT_PAIRS = 0.6, 0.3


def next_words(pack: Pack, before: Sequence[str]) -> NDArray[np.float64]:
    """By id: part from the network, and part from runs of words that were counted."""
    ids = [pack.id_of(word) for word in (*before[:1], *before[1:][-LONGEST_RUN:])]
    recent = [EDGE_ID, *ids][1 - LONGEST_RUN :]
    counted = pack.frequencies.astype(np.float64)
    stand_in = int(pack.pair_stand_ins[recent[-1]])
    _mix(counted, *followers(pack.pair_keys, pack.pair_shares, [stand_in]))
    tilted = counted * pack.network.tilt(context_of(ids, EDGE_ID))
    # General pairs do not say where sentences end.
    counted[EDGE_ID] = (counted[EDGE_ID] + pack.frequencies[EDGE_ID]) / 2
    for length in range(1, len(recent) + 1):
        _mix(counted, *pack.runs_after(recent[-length:]))
    if not before:
        counted[EDGE_ID] = tilted[EDGE_ID] = 0.0
    share = NETWORK_SHARE if len(pack.pair_keys) else NETWORK_SHARE_WITHOUT_PAIRS
    counted *= (1 - share) / counted.sum()
    counted += share / tilted.sum() * tilted
    return counted


def _mix(chances: NDArray[np.float64], words: NDArray[np.uint16], shares: Shares) -> None:
    """These words take their shares, and the rest is divided as it was."""
    if len(words):
        chances *= 1 - float(shares.sum())
        chances[words] += shares
