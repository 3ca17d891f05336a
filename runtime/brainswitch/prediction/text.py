"""Text as words. "Don't" is one, and "j'ai" is two: `j'` and `ai`."""

import re
import unicodedata

EDGE = ""
"""The word before a sentence's first, and after its last."""
VOWELS = "aeiouyhàâéèêîôœ"
"""What an elided word may stand before."""

_WORD = re.compile(r"[^\W_]+(?:'[^\W_]*)*")
_ELISION = re.compile(rf"\b([^\W\d_]|\w*qu)'(?=[{VOWELS}])")
_STOPS = re.compile(r"[.!?\n]")
EDGE_ID, UNKNOWN_ID = 0, 1


def bare(word: str) -> str:
    return word.replace("'", "")


def sentences_in(text: str) -> list[list[str]]:
    return [words for words in map(_words_in, _STOPS.split(_plain(text))) if words]


def split_draft(draft: str) -> tuple[tuple[str, ...], str]:
    """The finished words of the draft's last sentence, and the word that is under way."""
    last = _STOPS.split(_plain(draft))[-1]
    words = _words_in(last)
    begun = words.pop() if words and last.endswith(words[-1]) else ""
    return tuple(words), begun


def _plain(text: str) -> str:
    return unicodedata.normalize("NFC", text.lower()).replace("\u2019", "'")


def _words_in(text: str) -> list[str]:
    return _WORD.findall(_ELISION.sub(r"\1' ", text))
