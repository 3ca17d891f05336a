"""From a draft to the chance of each next letter, of whole words, and of the sentence's end."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from heapq import nlargest

import numpy as np
from numpy.typing import NDArray

from brainswitch.prediction.builder import make_pack
from brainswitch.prediction.network import context_of
from brainswitch.prediction.own_counts import OwnWordCounts
from brainswitch.prediction.pack import LONGEST_RUN, Pack, Shares, Speller, followers
from brainswitch.prediction.sources import Sources
from brainswitch.prediction.text import EDGE, EDGE_ID, UNKNOWN_ID, VOWELS, bare, split_draft

FLOOR = 0.002
"""Shared evenly, so that no letter is ever out of reach."""
NETWORK_SHARE, NETWORK_SHARE_WITHOUT_PAIRS = 0.6, 0.3


@dataclass(frozen=True)
class Prediction:
    characters: dict[str, float]
    """Every letter and the space. With `end` they sum to 1."""
    end: float
    words: list[tuple[str, float]]
    """The rest of a word and a space, likeliest first. Each is part of its first letter's share."""


@dataclass(frozen=True)
class _Expected:
    """The next word. Its chance is the pack's part plus the wearer's own."""

    listed: NDArray[np.float64]
    own: dict[str, float]

    @property
    def end(self) -> float:
        return float(self.listed[EDGE_ID]) + self.own.get(EDGE, 0.0)


class Predictor:
    def __init__(self, pack: Pack | None, letters: str) -> None:
        self._letters = "".join(dict.fromkeys(letters.replace(" ", "")))
        self._own_counts = OwnWordCounts()
        self.use(pack)

    def use(self, pack: Pack | None) -> None:
        """Without a pack, only the wearer's own words are predicted."""
        self._pack = pack or make_pack(Sources())
        self._speller = Speller(self._pack, self._letters)
        self._apostrophes = {bare(w): w for w in map(bytes.decode, self._pack.apostrophes)}
        self._forget_expected()

    def know(
        self, names: Iterable[str] = (), phrases: Iterable[str] = (), sentences: Iterable[str] = ()
    ) -> None:
        """Replace all that is known of the wearer. `sentences` come oldest first.

        It can take longer than a hop, and may be called on another thread.
        """
        self._own_counts = OwnWordCounts(names, phrases, sentences)
        self._forget_expected()

    def learn(self, sentence: str) -> None:
        self._own_counts.learn(sentence)
        self._forget_expected()

    def with_apostrophes(self, text: str) -> str:
        """Put back those that were left out: "i dont" as "i don't", and "j ai" as "j'ai"."""

        def restore(match: re.Match[str]) -> str:
            word = self._apostrophes.get(match[1], match[1])
            if not word.endswith("'"):
                return word + match[2]
            elided = match[2] and text[match.end() :][:1] in set(VOWELS)
            return word if elided else match[0]

        return re.sub(r"([\w']+)( ?)", restore, text)

    def predict(self, draft: str, most_words: int) -> Prediction:
        before, spelt = split_draft(draft)
        before, begun = tuple(self._apostrophes.get(word, word) for word in before), spelt
        if (
            begun.endswith("'") and self._pack.id_of(begun) != UNKNOWN_ID
        ):  # elided: no space follows
            before, begun = (*before, begun), ""
        expected = self._expect(before)
        weights = self._weigh(expected, begun)
        if begun:
            end = weights[-1] * self._expect((*before, begun)).end
            weights[-1] -= end
        else:
            end = expected.end
            weights[-1] = 0.0
        if not begun and draft[-1:].strip() and not spelt:  # after punctuation
            weights[-1] = 10 * weights.sum()
        if not before and not begun and re.search(r"\w", draft):  # after a full stop
            end = 3 * weights.sum()
        scale = (1 - FLOOR) / float(weights.sum() + end)
        floor = FLOOR / (len(weights) + 1)
        characters = dict(zip(self._letters + " ", (weights * scale + floor).tolist(), strict=True))
        words = [(rest, chance * scale) for rest, chance in self._best(expected, begun, most_words)]
        return Prediction(characters, float(end * scale + floor), words)

    def _forget_expected(self) -> None:
        self._expect = lru_cache(maxsize=2)(self._work_out)

    def _work_out(self, before: tuple[str, ...]) -> _Expected:
        own, left = self._own_counts.next_words(before)
        return _Expected(left * next_words(self._pack, before), own)

    def _weigh(self, expected: _Expected, begun: str) -> NDArray[np.float64]:
        """The chance of a word that goes on from `begun` with each letter and, last, of `begun`."""
        weights = expected.listed[UNKNOWN_ID] * self._speller.weigh(begun)
        spans = self._pack.spans([begun + letter for letter in self._letters])
        weights[:-1] += [expected.listed[start:stop].sum() for start, stop in spans.T]
        if (whole := self._pack.id_of(begun)) > UNKNOWN_ID:
            weights[-1] += expected.listed[whole]
        for word, chance in expected.own.items():
            if word.startswith(begun):
                following = (word + " ")[len(begun)]
                if (place := (self._letters + " ").find(following)) >= 0:
                    weights[place] += chance
        return np.asarray(weights)

    def _best(self, expected: _Expected, begun: str, most: int) -> list[tuple[str, float]]:
        if most <= 0:
            return []
        start, stop = self._pack.spans([begun])[:, 0]
        ids = np.arange(max(start, UNKNOWN_ID + 1), stop)
        spare = 2 * most + 2
        if len(ids) > spare:
            ids = ids[np.argpartition(expected.listed[ids], -spare)[-spare:]]
        own = (word for word in expected.own if word.startswith(begun))
        found = {self._pack.words[i].decode(): float(expected.listed[i]) for i in ids}
        for word in nlargest(spare, own, key=expected.own.__getitem__):
            listed = self._pack.id_of(word)
            found[word] = float(expected.listed[listed]) if listed > UNKNOWN_ID else 0.0
        rests = [
            (word[len(begun) :] + " ", chance + expected.own.get(word, 0.0))
            for word, chance in found.items()
            if len(word) > len(begun) and word[len(begun)] in self._letters and word[-1] != "'"
        ]
        return nlargest(most, rests, key=lambda rest: rest[1])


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
