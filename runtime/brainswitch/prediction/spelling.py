"""How words that no list holds are spelt: each letter from the two before it."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from brainswitch.prediction.pack import Pack, Shares

MOST_LETTERS = 46
_DOUBT = 20.0
"""Each estimate leans on the one with less context, as if by this many letters."""


def count_spellings(words: Sequence[str]) -> tuple[NDArray[np.str_], Shares]:
    alphabet = [" ", *(letter for letter, _ in Counter("".join(words)).most_common(MOST_LETTERS))]
    places = {letter: place for place, letter in enumerate(alphabet)}
    text = np.array([places.get(c, len(alphabet)) for c in "  " + "  ".join(words) + " "])
    counts = np.zeros((len(alphabet) + 1,) * 3)
    np.add.at(counts, (text[:-2], text[1:-1], text[2:]), 1)
    counts[:, 0, 0] = 0
    shares = np.full(len(counts), 1 / len(counts))
    for seen in (counts.sum((0, 1)), counts.sum(0), counts):
        shares = (seen + _DOUBT * shares) / (seen.sum(-1, keepdims=True) + _DOUBT)
    return np.array(alphabet), shares.astype(np.float32)


class Speller:
    def __init__(self, pack: Pack, letters: str) -> None:
        self._table = pack.spelling
        self._places = {str(letter): place for place, letter in enumerate(pack.alphabet)}
        self._other = len(self._places)
        self._wanted = np.array(self._find(letters + " "))
        others = self._wanted == self._other
        self._split = np.where(others, 1 / max(1, others.sum()), 1.0)
        if self._other == 1:  # nothing is known but that words have about four letters
            self._table = np.broadcast_to(np.array([0.2, 0.8], np.float32), (2, 2, 2))

    def weigh(self, begun: str) -> NDArray[np.float64]:
        """The chance that an unknown word begins so and goes on with each letter, or ends."""
        path = np.array(self._find("  " + begun[-30:]))
        steps = self._table[path[:-2], path[1:-1], path[2:]].astype(float)
        steps[path[2:] == self._other] *= self._split.min()
        following = self._table[path[-2], path[-1], self._wanted] * self._split
        return np.asarray(steps.prod() * following, np.float64)

    def _find(self, text: str) -> list[int]:
        return [self._places.get(letter, self._other) for letter in text]
