"""The 44 phonemes of English, as British dictionaries count them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Phoneme:
    label: str
    """`ph00` to `ph43`. Recordings and models hold these, so they never change."""
    ipa: str
    espeak: str
    """In espeak-ng's notation."""
    example: str
    rank: int
    """Roughly how common it is in speech; 1 is the most."""
    is_vowel: bool

    @property
    def alone(self) -> str:
        """How espeak-ng says it outside a word: b, d, g and others are silent with no vowel."""
        return self.espeak if self.is_vowel else f"{self.espeak}@"


# IPA, espeak-ng, example, rank. The IPA letters are meant, however like others they look.
# ruff: noqa: RUF001
_CONSONANTS = (
    ("p", "p", "pen", 19), ("b", "b", "bed", 16), ("t", "t", "tea", 4), ("d", "d", "dog", 5),
    ("k", "k", "cat", 11), ("ɡ", "g", "go", 30), ("tʃ", "tS", "chair", 38),
    ("dʒ", "dZ", "jam", 36), ("f", "f", "fish", 18), ("v", "v", "van", 15),
    ("θ", "T", "thin", 39), ("ð", "D", "this", 8), ("s", "s", "sun", 6), ("z", "z", "zoo", 14),
    ("ʃ", "S", "shoe", 31), ("ʒ", "Z", "vision", 43), ("h", "h", "hat", 24),
    ("m", "m", "man", 10), ("n", "n", "nose", 3), ("ŋ", "N", "sing", 28), ("l", "l", "leg", 7),
    ("r", "r", "red", 9), ("w", "w", "wet", 13), ("j", "j", "yes", 32),
)  # fmt: skip
# In American voices espeak-ng's own sign for the o of hot, 0, sounds the same as A:.
_VOWELS = (
    ("ɪ", "I", "sit", 2), ("e", "E", "egg", 12), ("æ", "a", "apple", 25), ("ɒ", "O", "hot", 26),
    ("ʌ", "V", "cup", 20), ("ʊ", "U", "book", 34), ("ə", "@", "about", 1),
    ("iː", "i:", "see", 22), ("ɑː", "A:", "father", 33), ("ɔː", "O:", "saw", 27),
    ("uː", "u:", "food", 29), ("ɜː", "3:", "bird", 37), ("eɪ", "eI", "day", 21),
    ("aɪ", "aI", "my", 17), ("ɔɪ", "OI", "boy", 42), ("əʊ", "oU", "boat", 23),
    ("aʊ", "aU", "cow", 35), ("ɪə", "i@", "ear", 41), ("eə", "e@", "hair", 40),
    ("ʊə", "U@", "tour", 44),
)  # fmt: skip

PHONEMES = tuple(
    Phoneme(f"ph{number:02}", *row, is_vowel=row in _VOWELS)
    for number, row in enumerate(_CONSONANTS + _VOWELS)
)
BY_LABEL = {phoneme.label: phoneme for phoneme in PHONEMES}
BY_FREQUENCY = tuple(sorted(PHONEMES, key=lambda phoneme: phoneme.rank))
