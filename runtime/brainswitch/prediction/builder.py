"""Turns a language's sources into a pack. The weights were chosen on held-out sentences of ours."""

from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from brainswitch.prediction.network import train_network
from brainswitch.prediction.pack import (
    ID_BITS,
    LONGEST_RUN,
    UNKNOWN,
    Pack,
    Shares,
    count_spellings,
    key_of,
)
from brainswitch.prediction.sources import Sources
from brainswitch.prediction.text import EDGE, EDGE_ID, UNKNOWN_ID, bare, sentences_in

WORD_BYTES = 24
END_SHARE = 0.12
UNKNOWN_SHARE = 0.006
GENERAL_WORDS = 1000.0
"""General frequencies weigh as much as this many words of everyday sentences."""
PAIR_TRUST = 0.9
UNLISTED_PAIRS = 0.3
"""The weight of pairs too rare to be listed. Conversation has fewer than general text."""
PAIR_TILT = 0.85
"""How far general pairs lean to the words that conversation favours."""
DISCOUNTS = (0.8, 1.2, 1.5)
"""Taken from a run that was seen once, twice or more often, and left to shorter runs."""
DOUBT = 0.5

_SHORT_FOR = {
    "n't": "not",
    "'m": "am",
    "'re": "are",
    "'s": "is",
    "'ll": "will",
    "'ve": "have",
    "'d": "would",
}

Runs = Counter[tuple[int, ...]]


def make_pack(sources: Sources) -> Pack:
    said = [sentence for line in sources.sentences for sentence in sentences_in(line)]
    written = Counter(word for sentence in said for word in sentence)
    general = _general_frequencies(sources.frequencies, written)
    words = sorted({EDGE, UNKNOWN, *general, *filter(_is_word, written)})
    ids = {word: place for place, word in enumerate(words)}
    sentences = [[ids.get(word, UNKNOWN_ID) for word in sentence] for sentence in said]
    runs = _count_runs(sentences)
    frequencies = _frequencies(np.array([general.get(word, 0.0) for word in words]), runs[0])
    tables = [_discounted(counts) for counts in runs[1:]]
    first, second, pair_shares = _pairs(sources, ids, frequencies)
    alphabet, spelling = count_spellings(words[UNKNOWN_ID + 1 :])
    usual = _usual_spellings(sources.frequencies, written)
    stand_ins = _stand_ins(ids)
    return Pack(
        words=np.array([word.encode() for word in words], f"S{WORD_BYTES}"),
        frequencies=frequencies,
        pair_keys=(first << ID_BITS | second).astype(np.uint64),
        pair_shares=pair_shares,
        pair_stand_ins=stand_ins,
        run_keys=np.concatenate([keys for keys, _ in tables]),
        run_shares=np.concatenate([shares for _, shares in tables]),
        run_starts=np.cumsum([0, *(len(keys) for keys, _ in tables)]),
        network=train_network(sentences, frequencies, (first, second, pair_shares), stand_ins),
        alphabet=alphabet,
        spelling=spelling,
        apostrophes=np.array([word.encode() for word in usual], np.bytes_),
    )


def _is_word(word: str) -> bool:
    return bare(word).isalpha() and len(word.encode()) < WORD_BYTES


def _general_frequencies(listed: dict[str, float], written: Counter[str]) -> dict[str, float]:
    # wordfreq lists "weiß" as "weiss", and "j'" as "j". The sentences tell which words those are.
    unfolded = {word.casefold().rstrip("'"): word for word in written}
    found: dict[str, float] = defaultdict(float)
    for spelling, frequency in listed.items():
        if _is_word(word := spelling if spelling in written else unfolded.get(spelling, spelling)):
            found[word] += frequency
    return found


def _usual_spellings(listed: dict[str, float], written: Counter[str]) -> list[str]:
    """Those with an apostrophe that is hardly ever left out: "don't", but not "we'll"."""
    return [
        word
        for word in sorted(written)
        if "'" in word
        and bare(word) not in written
        and (word.endswith("'") or listed.get(word, 1.0) > 5 * listed.get(bare(word), 0.0))
    ]


def _stand_ins(ids: dict[str, int]) -> NDArray[np.uint16]:
    stand_ins = np.arange(len(ids), dtype=np.uint16)
    for word in (word for word in ids if "'" in word):
        for ending, full in _SHORT_FOR.items():
            if word.endswith(ending) and full in ids:
                stand_ins[ids[word]] = ids[full]
    return stand_ins


def _count_runs(sentences: Iterable[list[int]]) -> list[Runs]:
    """Kneser-Ney counts by length: a short run counts once for each word seen before it."""
    runs: list[Runs] = [Counter() for _ in range(LONGEST_RUN)]
    for sentence in sentences:
        ids = (EDGE_ID, *sentence, EDGE_ID)
        for stop in range(2, len(ids) + 1):
            run = ids[max(0, stop - LONGEST_RUN) : stop]
            runs[len(run) - 1][run] += 1
    for length in range(LONGEST_RUN - 1, 0, -1):
        runs[length - 1].update(run[1:] for run in runs[length])
    return runs


def _frequencies(general: NDArray[np.float64], singles: Runs) -> Shares:
    unknown = UNKNOWN_SHARE if general.any() else 0.3
    general = general * (1 - END_SHARE - unknown) / (general.sum() or 1)
    general[[EDGE_ID, UNKNOWN_ID]] = END_SHARE, unknown
    counts, left = np.zeros(len(general)), GENERAL_WORDS
    for (word,), count in singles.items():
        counts[word] = count - _discount(count)
        left += _discount(count)
    counts += left * general
    return np.asarray(counts / counts.sum(), np.float32)


def _discount(count: int) -> float:
    return DISCOUNTS[min(count, len(DISCOUNTS)) - 1]


def _discounted(runs: Runs) -> tuple[NDArray[np.uint64], Shares]:
    totals: Runs = Counter()
    for run, count in runs.items():
        totals[run[:-1]] += count
    ordered = sorted(runs)
    shares = [(runs[run] - _discount(runs[run])) / (totals[run[:-1]] + DOUBT) for run in ordered]
    return np.array([key_of(run) for run in ordered], np.uint64), np.array(shares, np.float32)


def _pairs(
    sources: Sources, ids: dict[str, int], frequencies: Shares
) -> tuple[NDArray[np.intp], NDArray[np.intp], Shares]:
    known = sources.pair_frequencies
    rows = (
        (ids[first], ids[second], share, known[second])
        for first, second, share in sources.pairs
        if first in ids and second in ids and second in known
    )
    table = np.fromiter(rows, np.dtype((np.float64, 4)))
    table = table[np.lexsort((table[:, 1], table[:, 0]))]
    first, second = table[:, :2].T.astype(np.intp)
    shares = table[:, 2] * (frequencies[second] / table[:, 3]) ** PAIR_TILT
    unlisted = np.maximum(1 - np.bincount(first, table[:, 2]), 0.05)
    shares *= PAIR_TRUST / (np.bincount(first, shares) + unlisted * UNLISTED_PAIRS)[first]
    return first, second, shares.astype(np.float32)
