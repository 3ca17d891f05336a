"""Text as words. "Don't" is one, and "j'ai" is two: `j'` and `ai`."""

import re
import unicodedata

EDGE = ""
"""The word before a sentence's first, and after its last."""
VOWELS = "aeiouyhàâæéèêëîïôœùûü"
"""What an elided word may stand before."""

_WORD = re.compile(r"[^\W_]+(?:'[^\W_]*)*")
_ELISION = re.compile(rf"\b([^\W\d_]|\w*qu)'(?=[{VOWELS}])")
_ELIDED = re.compile(r"[cdjlmnst]'|\w*qu'")
_STOPS = re.compile(r"[.!?\n]")
EDGE_ID, UNKNOWN_ID = 0, 1


def bare(word: str) -> str:
    return word.replace("'", "")


def is_elided(word: str) -> bool:
    return bool(_ELIDED.fullmatch(word))


def composed(text: str) -> str:
    return unicodedata.normalize("NFC", text).replace("\u2019", "'")


def without_word(text: str, word: str) -> str:
    """`text` itself if it lacks the word, or else the rest of it in lower case."""
    if not any(word in words for words in sentences_in(text)):
        return text
    parted = _ELISION.sub("\\1'\0", _plain(text))
    rest = _WORD.sub(lambda match: "" if match[0] == word else match[0], parted)
    return " ".join(rest.replace("\0", "").split())


def sentences_in(text: str) -> list[list[str]]:
    return [words for words in map(_words_in, _STOPS.split(_plain(text))) if words]


def split_draft(draft: str) -> tuple[tuple[str, ...], str]:
    """The finished words of the draft's last sentence, and the word that is under way."""
    last = _STOPS.split(_plain(draft))[-1]
    words = _words_in(last)
    begun = words.pop() if words and last.endswith(words[-1]) else ""
    return tuple(words), begun


def _plain(text: str) -> str:
    return composed(text.lower())


def _words_in(text: str) -> list[str]:
    return _WORD.findall(_ELISION.sub(r"\1' ", text))
