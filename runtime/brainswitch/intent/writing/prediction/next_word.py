"""The chance of each of a pack's words, given the words before it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from brainswitch.intent.writing.prediction.pack import (
    EDGE_ID,
    LONGEST_RUN,
    Pack,
    Shares,
    followers,
)


def next_words(
    pack: Pack, before: Sequence[str], among: slice | None = None
) -> NDArray[np.float64]:
    """By id. Each longer run of words takes its share, and leaves the rest to the shorter ones."""
    ids = [EDGE_ID, *map(pack.id_of, before[1 - LONGEST_RUN :])][1 - LONGEST_RUN :]
    chances = pack.frequencies[among or slice(None)].astype(np.float64)
    ending = chances[EDGE_ID]
    _mix(chances, *followers(pack.pair_keys, pack.pair_shares, [int(pack.pair_stand_ins[ids[-1]])]))
    # General pairs do not say where sentences end.
    chances[EDGE_ID] = ending = (ending + chances[EDGE_ID]) / 2 if before else 0.0
    for length in range(1, len(ids) + 1):
        _mix(chances, *pack.runs_after(ids[-length:]))
    return chances


def _mix(chances: NDArray[np.float64], words: NDArray[np.uint16], shares: Shares) -> None:
    if len(words):
        chances *= 1 - float(shares.sum())
        kept = words < len(chances)
        chances[words[kept]] += shares[kept]
