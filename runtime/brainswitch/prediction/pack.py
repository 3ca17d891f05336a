"""A language's words and their statistics, as a few flat arrays."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from brainswitch.prediction.network import Network

FORMAT = 2
ID_BITS = 16
EDGE_ID, UNKNOWN_ID = 0, 1
UNKNOWN = "\x01"
"""Stands for every word that the pack lacks. It sorts just after the edge."""
LONGEST_RUN = 4

Shares = NDArray[np.float32]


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
    """Words that are hardly ever written without their apostrophe."""

    def id_of(self, word: str) -> int:
        encoded = word.encode(errors="replace")
        if len(encoded) >= self.words.itemsize:
            return UNKNOWN_ID
        place = int(self.words.searchsorted(encoded))
        return place if place < len(self.words) and self.words[place] == encoded else UNKNOWN_ID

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
