"""Text as words that can be written with letters alone.

"Don't" is the word `dont`, and "j'ai" is `j` and `ai`: an apostrophe would cost the wearer a trip
to the second page.
"""

import re
import unicodedata

EDGE = ""
"""The word before a sentence's first, and after its last."""

_WORD = re.compile(r"[^\W_]+(?:'[^\W_]*)*")
_ELISION = re.compile(r"\b([^\W\d_]|\w*qu)'(?=[aeiouyhàâéèêîôœ]|$)")
_STOPS = re.compile(r"[.!?\n]")


def plain(text: str) -> str:
    return unicodedata.normalize("NFC", text.lower()).replace("\u2019", "'")


def spellings(text: str) -> list[str]:
    """The words of `text` with their apostrophes."""
    return _WORD.findall(_ELISION.sub(r"\1' ", plain(text)))


def bare(spelling: str) -> str:
    return spelling.replace("'", "")


def sentences_in(text: str) -> list[list[str]]:
    found = ([bare(word) for word in spellings(part)] for part in _STOPS.split(text))
    return [words for words in found if words]


def split_draft(draft: str) -> tuple[tuple[str, ...], str]:
    """The finished words of the draft's last sentence, and the word that is under way."""
    last = _STOPS.split(plain(draft))[-1]
    words = spellings(last)
    begun = words.pop() if words and last.endswith(words[-1]) else ""
    return tuple(map(bare, words)), begun
