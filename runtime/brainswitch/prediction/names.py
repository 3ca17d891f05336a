"""Names as the carer typed them, and as the wearer can spell them: "Zoë" as "zoe"."""

import re
import unicodedata
from collections.abc import Callable, Iterable

from brainswitch.prediction.text import composed

_PART = re.compile(r"[^\W_]+(?:['-][^\W_]+)*")
_WITHOUT_BASE_LETTER = str.maketrans(
    {"ß": "ss", "æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th"}
    | {"\N{LATIN SMALL LETTER DOTLESS I}": "i"}
)
_SECOND_SPELLING = 0.5


class NameSpellings:
    def __init__(self, names: Iterable[str] = (), letters: str = "") -> None:
        typed = [composed(name) for name in names]
        parts = [part for name in typed for part in _PART.findall(name) if len(part) > 1]
        self.weights: dict[str, float] = {}
        """Of each spelling of each word of a name. The one that the board has letters for leads."""
        for part in parts:
            exact, plain = part.lower(), _unaccented(part)
            is_writable = all(each in letters for each in exact if each.isalpha())
            first, second = (exact, plain) if is_writable else (plain, exact)
            self.weights.setdefault(second, _SECOND_SPELLING)
            self.weights[first] = 1.0
        self._compounds = [each for each in self.weights if not each.isalnum()]

        forms = [(part, part) for part in parts]
        for name in typed:
            if len(words := _PART.findall(name)) > 1:
                forms += [(name, name), (" ".join(words), name)]
        self._typed: dict[str, str] = {}
        for spell in (str.lower, _unaccented):  # "rene" is Rene before it is René
            for form, name in forms:
                self._typed.setdefault(spell(form), name)
        longest_first = "|".join(map(re.escape, sorted(self._typed, key=len, reverse=True)))
        # "zoe's" holds a name, and "don't" does not.
        self._pattern = re.compile(rf"(?<!\w)(?:{longest_first or '(?!)'})(?!\w|'(?!s\b)\w)")

    def as_typed(self, text: str, is_ordinary: Callable[[str], bool]) -> str:
        """An ordinary word stays as it is: not every "will" is Will, nor "aime" Aimé."""
        return self._pattern.sub(
            lambda match: match[0] if is_ordinary(match[0]) else self._typed[match[0]], text
        )

    def endings(self, draft: str, begun: str) -> list[str]:
        """Where the draft has passed a name's hyphen or apostrophe, the name from `begun` on."""
        last = re.split(r"[^\w'-]", draft.rpartition(" ")[2])[-1]
        passed = len(last) - len(begun)
        return [name[passed:] for name in self._compounds if passed > 0 and name.startswith(last)]


def _unaccented(name: str) -> str:
    apart = unicodedata.normalize("NFD", name.lower().translate(_WITHOUT_BASE_LETTER))
    return composed(re.sub("(?<=[a-z])[\u0300-\u036f]+", "", apart))
