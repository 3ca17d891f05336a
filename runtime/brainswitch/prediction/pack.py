"""A language's words and their statistics, as a few flat arrays."""

import io
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from brainswitch.prediction.network import Network
from brainswitch.prediction.text import UNKNOWN_ID

FORMAT = 3
ID_BITS = 16
UNKNOWN = "\x01"
"""Stands for every word that the pack lacks. It sorts just after the edge."""
LONGEST_RUN = 4

Shares = NDArray[np.float32]
MOST_LETTERS = 46
_DOUBT = 20.0
"""Each estimate leans on the one with less context, as if by this many letters."""


def key_of(ids: Sequence[int]) -> int:
    key = 0
    for word in ids:
        key = key << ID_BITS | word
    return key


def followers(
    keys: NDArray[np.uint64], shares: Shares, before: Sequence[int]
) -> tuple[NDArray[np.uint16], Shares]:
    """The words that a table has seen after `before`, and their shares."""
    first = key_of(before) << ID_BITS
    start, stop = keys.searchsorted(np.array([first, first + (1 << ID_BITS)], np.uint64))
    return keys[start:stop].astype(np.uint16), shares[start:stop]


@dataclass(frozen=True)
class Pack:
    words: NDArray[np.bytes_]
    """Sorted UTF-8, so that the words with one beginning lie together. A word's place is its id."""
    frequencies: Shares
    """In conversation."""
    pair_keys: NDArray[np.uint64]
    pair_shares: Shares
    """Word pairs from general text, reweighted towards conversation."""
    pair_stand_ins: NDArray[np.uint16]
    """Whose pairs each word uses: `don't` has those of `not`."""
    run_keys: NDArray[np.uint64]
    run_shares: Shares
    run_starts: NDArray[np.int64]
    """Runs of 2 to LONGEST_RUN words from the everyday sentences, one length after another."""
    network: Network
    alphabet: NDArray[np.str_]
    """A space, then the letters."""
    spelling: Shares
    """[last but one, last, next] over the alphabet and "any other", for unknown words."""
    apostrophes: NDArray[np.bytes_]
    """Words that may be written without their apostrophe."""
    is_offensive: NDArray[np.bool_]
    """By id. Not offered until the wearer has used it."""
    is_ordinary: NDArray[np.bool_]
    """By id. Taken for a word even where it is someone's name."""

    def id_of(self, word: str) -> int:
        encoded = word.encode(errors="replace")
        if len(encoded) >= self.words.itemsize:
            return UNKNOWN_ID
        place = int(self.words.searchsorted(encoded))
        return place if place < len(self.words) and self.words[place] == encoded else UNKNOWN_ID

    def ids_of(self, words: Sequence[str]) -> NDArray[np.intp]:
        encoded = np.array([word.encode(errors="replace") for word in words], self.words.dtype)
        places = np.minimum(self.words.searchsorted(encoded), len(self.words) - 1)
        return np.where(self.words[places] == encoded, places, UNKNOWN_ID)

    def spans(self, beginnings: Sequence[str]) -> NDArray[np.intp]:
        """[start, stop] x beginnings: where the words that begin so lie."""
        encoded = [text.encode(errors="replace") for text in beginnings]
        bounds = [encoded, [text + b"\xff" for text in encoded]]
        # No word fills its cell, so a beginning that is cut short here still matches none.
        return self.words.searchsorted(np.array(bounds, self.words.dtype))

    def runs_after(self, before: Sequence[int]) -> tuple[NDArray[np.uint16], Shares]:
        part = slice(*self.run_starts[len(before) - 1 : len(before) + 1])
        return followers(self.run_keys[part], self.run_shares[part], before)

    def to_bytes(self) -> bytes:
        file = io.BytesIO()
        arrays = vars(self) | vars(self.network)
        del arrays["network"]
        np.savez(file, format=FORMAT, **arrays)
        return file.getvalue()

    @classmethod
    def read(cls, path: Path) -> "Pack":
        with path.open("rb") as file, np.load(file) as arrays:
            if arrays["format"] != FORMAT:
                raise ValueError(f"{path} is a pack of another version")
            network = Network(**{f.name: arrays[f.name] for f in fields(Network)})
            own = {f.name: arrays[f.name] for f in fields(cls) if f.name != "network"}
            return cls(network=network, **own)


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
