"""A small network that tilts the word pairs by the sentence so far (Bengio et al. 2003).

Counts know only the runs of words that they have seen. This carries "can you bring me" over to
"could you get us".
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

RECENT_WORDS = 4

Weights = NDArray[np.float32]


@dataclass(frozen=True)
class Network:
    rows: NDArray[np.uint16]
    """Of each of the pack's words. Rare words share the last."""
    meanings: Weights
    """[row, feature] of a word that has been written."""
    to_hidden: Weights
    bias: Weights
    from_hidden: Weights
    outcomes: Weights
    """[row, feature] of a word that may come."""

    def tilt(self, context: Sequence[int]) -> Weights:
        """A factor for each of the pack's words, from `context_of`."""
        inputs = self.meanings[self.rows[list(context)]].ravel()
        hidden = np.maximum(inputs @ self.to_hidden + self.bias, 0)
        logits = self.outcomes @ (hidden @ self.from_hidden)
        return np.asarray(np.exp(logits - logits.max())[self.rows])


def context_of(before: Sequence[int], edge: int) -> list[int]:
    """The sentence's first word, which tells a question from a statement, and its latest."""
    return [before[0] if before else edge, *([edge] * RECENT_WORDS + list(before))[-RECENT_WORDS:]]
