"""Turns a language's sources into a pack. The weights were chosen on held-out sentences of ours."""

import re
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
from brainswitch.prediction.text import (
    EDGE,
    EDGE_ID,
    UNKNOWN_ID,
    VOWELS,
    bare,
    is_elided,
    sentences_in,
)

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
ORDINARY_FREQUENCY = 5e-4
"""In general text, no name is as frequent."""

# Without its apostrophe, none of these is a word in everyday use, as "ill", "id" and "shed" are.
# "Cant" and "wont" are words, but far rarer than the slip.
_UNMISTAKABLE = re.compile(
    r"\w+n't|\w+'ve|i'm|(you|they)'(re|ll|d)|(s?he|t?here|that|what|where|who|how)'s"
    r"|o'clock|aujourd'hui"
)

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
    general = _general_frequencies(sources, written)
    words = sorted({EDGE, UNKNOWN, *general, *filter(_is_word, written)})
    ids = {word: place for place, word in enumerate(words)}
    sentences = [[ids.get(word, UNKNOWN_ID) for word in sentence] for sentence in said]
    runs = _count_runs(sentences)
    frequencies = _frequencies(np.array([general.get(word, 0.0) for word in words]), runs[0])
    tables = [_discounted(counts) for counts in runs[1:]]
    first, second, pair_shares = _pairs(sources, ids, frequencies)
    alphabet, spelling = count_spellings(words[UNKNOWN_ID + 1 :])
    optional = [w for w in sorted(written) if _UNMISTAKABLE.fullmatch(w) or is_elided(w)]
    is_common = [w in written or general.get(w, 0.0) > ORDINARY_FREQUENCY for w in words]
    is_only_name = _matches(sources.only_names, words)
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
        apostrophes=np.array([word.encode() for word in optional], np.bytes_),
        is_offensive=_matches(sources.offensive, words),
        is_ordinary=(_matches(sources.also_names, words) | is_common) & ~is_only_name,
    )


def _is_word(word: str) -> bool:
    return bare(word).isalpha() and len(word.encode()) < WORD_BYTES


def _general_frequencies(sources: Sources, written: Counter[str]) -> dict[str, float]:
    # wordfreq lists "weiß" as "weiss", and "j'" as "j". The sentences tell which words those are,
    # and the patterns find the other words with ß.
    unfolded = {word.casefold().rstrip("'"): word for word in written}
    sharp_s = re.compile("|".join(sources.sharp_s).replace("ß", "ss") or "(?!)")
    found: dict[str, float] = defaultdict(float)
    for spelling, frequency in sources.frequencies.items():
        word = spelling if spelling in written else unfolded.get(spelling)
        word = word or sharp_s.sub(lambda match: match[0].replace("ss", "ß", 1), spelling)
        start, apostrophe, rest = word.partition("'")
        is_slurred = is_elided(start + apostrophe) and rest[:1] not in VOWELS  # "j'suis"
        if _is_word(word) and not is_slurred:
            found[word] += frequency
    return found


def _matches(patterns: list[str], words: list[str]) -> NDArray[np.bool_]:
    whole = re.compile("|".join(patterns) or "(?!)")
    return np.array([bool(whole.fullmatch(word.removesuffix("'s"))) for word in words])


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
