"""The wearer's own words, and the order in which they come."""

from collections import Counter, deque
from collections.abc import Iterable, Mapping, Sequence

from brainswitch.prediction.text import EDGE, sentences_in

MOST_WORDS = 6000
"""Of past sentences. The oldest are forgotten first."""

_NAME_SHARE, _ALL_NAMES_SHARE = 0.004, 0.03
_DOUBT = (6000.0, 300.0, 60.0, 12.0, 3.0)
"""By the number of words matched: how many sightings weigh as much as all else that is known."""
_MOST_SHARE = (0.1, 0.15, 0.25, 0.6, 0.9)


class OwnWordCounts:
    def __init__(
        self, names: Mapping[str, float], phrases: Iterable[str] = (), said: Iterable[str] = ()
    ) -> None:
        """Names, each with a weight, and phrases are never forgotten. `said` comes oldest first."""
        self._names = names
        self._said = deque(reversed(_first_that_fit(reversed(list(said)))))
        self._said_words = sum(len(sentence) - 2 for sentence in self._said)
        self._words: Counter[str] = Counter()
        self._places: dict[str, list[tuple[list[str], int]]] = {}
        kept = _first_that_fit(phrases)
        self._trusted = {*names, *(word for sentence in kept for word in sentence)}
        for sentence in (*kept, *self._said):
            self._add(sentence)

    def said_once(self) -> list[str]:
        """Those that are in no name or phrase, and so may be slips."""
        counts = dict(self._words)  # copied, since another thread may be learning
        return [word for word, count in counts.items() if count == 1 and word not in self._trusted]

    def learn(self, text: str) -> None:
        for words in sentences_in(text):
            self._said.append([EDGE, *words, EDGE])
            self._add(self._said[-1])
            self._said_words += len(words)
        while self._said_words > MOST_WORDS:
            self._forget(self._said.popleft())

    def next_words(self, before: Sequence[str]) -> tuple[dict[str, float], float]:
        """The chances that habit gives to words, and the share that it leaves to the pack."""
        context = [EDGE, *before][1 - len(_DOUBT) :]
        seen = [self._words, *(Counter[str]() for _ in context)]
        for sentence, place in self._places.get(context[-1], ()):
            for length in range(1, len(context) + 1):
                if place < length or sentence[place - length] != context[-length]:
                    break
                seen[length][sentence[place]] += 1
        chances: dict[str, float] = {}
        left = 1.0
        for length in reversed(range(len(seen))):
            if total := seen[length].total():
                share = left * min(total / (total + _DOUBT[length]), _MOST_SHARE[length])
                for word, count in seen[length].items():
                    chances[word] = chances.get(word, 0.0) + share * count / total
                left -= share
        weights = sum(self._names.values())
        share = left * min(_NAME_SHARE * weights, _ALL_NAMES_SHARE)
        for name, weight in self._names.items():
            chances[name] = chances.get(name, 0.0) + share * weight / weights
        return chances, left - share

    def _add(self, sentence: list[str]) -> None:
        self._words.update(sentence[1:-1])
        for place, word in enumerate(sentence[:-1], 1):
            self._places.setdefault(word, []).append((sentence, place))

    def _forget(self, sentence: list[str]) -> None:
        self._said_words -= len(sentence) - 2
        self._words.subtract(sentence[1:-1])
        for word in set(sentence):
            self._places[word] = [one for one in self._places[word] if one[0] is not sentence]
            if not self._places[word]:
                del self._places[word], self._words[word]


def _first_that_fit(texts: Iterable[str]) -> list[list[str]]:
    sentences, room = [], MOST_WORDS
    for words in (words for text in texts for words in sentences_in(text)):
        if (room := room - len(words)) < 0:
            break
        sentences.append([EDGE, *words, EDGE])
    return sentences
