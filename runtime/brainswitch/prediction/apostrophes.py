"""Apostrophes that the wearer may leave out, since putting them back changes no real word."""

import re

from brainswitch.prediction.pack import Pack
from brainswitch.prediction.text import EDGE_ID, UNKNOWN_ID, VOWELS, bare

_WORD_AND_NEXT = re.compile(r"([\w']+)( ?)(?=(\w*))")
_WORD_BEFORE = re.compile(r"([\w']+) *$")
_INTRAMUSCULAR = re.compile(r"\b(?:an|the|my|by) (im)\b|\b(im)(?= (?:injection|jab|dose)|\W*$)")
_LONGEST_LINK = 4
"""Letters in the words that follow a letter used as a label: "c et d", "d avec"."""


class Apostrophes:
    def __init__(self, pack: Pack) -> None:
        self._pack = pack
        self._full = {bare(word): word for word in map(bytes.decode, pack.apostrophes)}

    def restore(self, text: str) -> str:
        """Gives "i dont" as "i don't", and "j ai" as "j'ai"."""
        abbreviations = {each.start(each.lastindex or 0) for each in _INTRAMUSCULAR.finditer(text)}

        def restore(match: re.Match[str]) -> str:
            word, space, following = match.groups()
            if word not in self._full or match.start() in abbreviations:
                return match[0]
            if not self._full[word].endswith("'"):
                return self._full[word] + space
            before = _WORD_BEFORE.search(text[: match.start()])
            is_elided = following and self._is_elided(before[1] if before else "", word, following)
            return self._full[word] if is_elided else match[0]

        return _WORD_AND_NEXT.sub(restore, text)

    def restore_words(self, words: tuple[str, ...], begun: str) -> tuple[str, ...]:
        """The same for the words of a sentence so far, whose next word is only `begun`."""
        restored = list(words)
        next_words = (*words[1:], begun if begun[:1] not in VOWELS else "")
        for place, word in enumerate(words):
            if full := self._full.get(word):
                before, following = ("", *restored)[place], next_words[place]
                if not full.endswith("'") or self._is_elided(before, word, following):
                    restored[place] = full
        return tuple(restored)

    def is_missing_from(self, word: str) -> bool:
        return word in self._full

    def _is_elided(self, before: str, word: str, following: str) -> bool:
        """A lone letter may be a label, as in "vitamine d", so our sentences must hold it elided
        both after the word before and before the word that follows."""
        if following[:1] not in VOWELS:
            return False
        if len(word) > 1:
            return True
        if not self._is_seen(before, self._full[word]):
            return False
        opens_plainly = not before and len(following) > _LONGEST_LINK
        return not following or opens_plainly or self._is_seen(self._full[word], following)

    def _is_seen(self, first: str, second: str) -> bool:
        first_id = self._pack.id_of(first) if first else EDGE_ID
        second_id = self._pack.id_of(second)
        is_known = UNKNOWN_ID not in (first_id, second_id)
        return is_known and second_id in self._pack.runs_after([first_id])[0]
