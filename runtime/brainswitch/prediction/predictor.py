"""From a draft to the chance of each next letter, of whole words, and of the sentence's end."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from heapq import nlargest

import numpy as np
from numpy.typing import NDArray

from brainswitch.prediction.apostrophes import Apostrophes
from brainswitch.prediction.builder import make_pack
from brainswitch.prediction.names import NameSpellings
from brainswitch.prediction.network import context_of
from brainswitch.prediction.own_counts import OwnWordCounts
from brainswitch.prediction.pack import LONGEST_RUN, Pack, Shares, Speller, followers
from brainswitch.prediction.sources import Sources
from brainswitch.prediction.text import EDGE, EDGE_ID, UNKNOWN_ID, VOWELS, is_elided, split_draft

FLOOR = 0.002
"""Shared evenly, so that no letter is ever out of reach."""
NETWORK_SHARE, NETWORK_SHARE_WITHOUT_PAIRS = 0.6, 0.3
RARE_FREQUENCY = 1e-6
"""Below this in the pack are the misspellings that its sources hold, such as "recieve"."""
MOST_GAIN_FROM_ONE_USE = 20.0
"""Of such a rare word, as a multiple of its chance by the pack."""
NAME_ENDING_SHARE = 0.9

# Not before a digit, since ".5" with a space would be ten times as much.
_STOP_WITHOUT_SPACE = re.compile(r"[.,](?=[^\W\d_])|[?!](?=\w)")


@dataclass(frozen=True)
class Prediction:
    characters: dict[str, float]
    """Every letter and the space. With `end` they sum to 1."""
    end: float
    words: list[tuple[str, float]]
    """The rest of a word and a space, likeliest first. Each is part of its first letter's share,
    or of the space's if it is the rest of a name that goes on with no letter: "-marie "."""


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
        self._names = NameSpellings()
        self._own_counts = OwnWordCounts({})
        self.use(pack)

    def use(self, pack: Pack | None) -> None:
        """Without a pack, only the wearer's own words are predicted."""
        self._pack = pack or make_pack(Sources())
        self._speller = Speller(self._pack, self._letters)
        self._apostrophes = Apostrophes(self._pack)
        self._rarest = int(self._pack.frequencies.argmin())
        self._forget_expected()

    def know(
        self, names: Iterable[str] = (), phrases: Iterable[str] = (), sentences: Iterable[str] = ()
    ) -> None:
        """Replace all that is known of the wearer. `sentences` come oldest first.

        It can take longer than a hop, and may be called on another thread.
        """
        self._names = NameSpellings(names, self._letters)
        self._own_counts = OwnWordCounts(self._names.weights, phrases, sentences)
        self._forget_expected()

    def learn(self, sentence: str) -> None:
        self._own_counts.learn(sentence)
        self._forget_expected()

    def with_apostrophes(self, text: str) -> str:
        """The final text of a draft. No word in it becomes another.

        It gains a space after each stop, the apostrophes that were left out, and the names as the
        carer typed them.
        """
        spaced = _STOP_WITHOUT_SPACE.sub(r"\g<0> ", text)
        return self._names.as_typed(self._apostrophes.restore(spaced), self._is_ordinary)

    def predict(self, draft: str, most_words: int) -> Prediction:
        before, spelt = split_draft(draft)
        before, begun = self._apostrophes.restore_words(before, spelt), spelt
        if is_elided(begun) and self._pack.id_of(begun) != UNKNOWN_ID:  # no space follows
            before, begun = (*before, begun), ""
        expected = self._expect(before)
        endings = self._names.endings(draft, begun)
        if endings:
            expected = _with_endings(expected, endings)
        weights = self._weigh(expected, begun)
        if begun:
            end = weights[-1] * self._expect((*before, begun)).end
            weights[-1] -= end
        else:
            end = expected.end
            weights[-1] = 0.0
        if draft[-1:].strip() and not spelt and not endings:  # after punctuation
            weights[-1] = 10 * weights.sum()
        if not before and not begun and re.search(r"\w", draft):  # after a full stop
            end = 3 * weights.sum()
        scale = (1 - FLOOR) / float(weights.sum() + end)
        floor = FLOOR / (len(weights) + 1)
        characters = dict(zip(self._letters + " ", (weights * scale + floor).tolist(), strict=True))
        if endings and "-" in draft.rpartition(" ")[2]:  # or "anne-the" would be offered
            expected = _Expected(
                np.zeros_like(expected.listed), {w: expected.own[w] for w in endings}
            )
        words = [(rest, chance * scale) for rest, chance in self._best(expected, begun, most_words)]
        return Prediction(characters, float(end * scale + floor), words)

    def _is_ordinary(self, word: str) -> bool:
        return bool(self._pack.is_ordinary[self._pack.id_of(word)])

    def _forget_expected(self) -> None:
        pack, once = self._pack, self._own_counts.said_once()
        self._possible_slips = [
            (word, listed)
            for word, listed in zip(once, pack.ids_of(once).tolist(), strict=True)
            if listed == UNKNOWN_ID or pack.frequencies[listed] < RARE_FREQUENCY
        ]
        self._expect = lru_cache(maxsize=2)(self._work_out)

    def _work_out(self, before: tuple[str, ...]) -> _Expected:
        own, left = self._own_counts.next_words(before)
        listed = left * next_words(self._pack, before)
        is_empty = self._rarest <= UNKNOWN_ID  # then the wearer's words are all that there is
        below_any_listed = FLOOR if is_empty else float(listed[self._rarest]) / 2
        for word, place in self._possible_slips:
            if word in own:
                gain = MOST_GAIN_FROM_ONE_USE * float(listed[place])
                own[word] = min(own[word], below_any_listed if place == UNKNOWN_ID else gain)
        expected = _Expected(listed, own)
        return self._only_vowels(expected) if before and is_elided(before[-1]) else expected

    def _only_vowels(self, expected: _Expected) -> _Expected:
        """The words that may follow an elision. An unknown word may, so any can be spelt."""
        listed = np.zeros_like(expected.listed)
        for start, stop in [(UNKNOWN_ID, UNKNOWN_ID + 1), *self._pack.spans(VOWELS).T]:
            listed[start:stop] = expected.listed[start:stop]
        own = {word: chance for word, chance in expected.own.items() if word and word[0] in VOWELS}
        return _Expected(listed, own)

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
                elif word in self._names.weights:
                    weights[-1] += chance
        return np.asarray(weights)

    def _best(self, expected: _Expected, begun: str, most: int) -> list[tuple[str, float]]:
        if most <= 0:
            return []
        start, stop = self._pack.spans([begun])[:, 0]
        start = max(start, UNKNOWN_ID + 1)
        ids = start + np.flatnonzero(~self._pack.is_offensive[start:stop])
        spare = 2 * most + 2
        if len(ids) > spare:
            ids = ids[np.argpartition(expected.listed[ids], -spare)[-spare:]]
        own = (word for word in expected.own if word.startswith(begun))
        found = {self._pack.words[i].decode(): float(expected.listed[i]) for i in ids}
        for word in nlargest(spare, own, key=expected.own.__getitem__):
            listed = self._pack.id_of(word)
            found[word] = float(expected.listed[listed]) if listed > UNKNOWN_ID else 0.0
        chances = {word: chance + expected.own.get(word, 0.0) for word, chance in found.items()}
        rests: dict[str, tuple[str, float]] = {}
        for word in sorted(chances, key=chances.__getitem__, reverse=True):
            if len(rests) < most and chances[word] > 0 and self._can_offer(word, begun):
                is_name = word in self._names.weights
                # Two spellings of one name take one place.
                shown = self._names.as_typed(word, self._is_ordinary) if is_name else word
                rests.setdefault(shown, (word[len(begun) :] + " ", chances[word]))
        return list(rests.values())

    def _can_offer(self, word: str, begun: str) -> bool:
        if word == begun or word[-1] == "'" or self._apostrophes.is_missing_from(word):
            return False
        return word[len(begun)] in self._letters or word in self._names.weights


def _with_endings(expected: _Expected, endings: list[str]) -> _Expected:
    left = 1 - NAME_ENDING_SHARE
    own = {word: left * chance for word, chance in expected.own.items()}
    own |= dict.fromkeys(endings, NAME_ENDING_SHARE / len(endings))
    return _Expected(left * expected.listed, own)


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
