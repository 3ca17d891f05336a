"""The wearer's names and past sentences. They stay on the device, and can be erased."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from brainswitch.errors import UserError
from brainswitch.prediction.text import sentences_in, without_word
from brainswitch.storage.store import JsonStore

MOST_NAMES, LONGEST_NAME = 200, 60
MOST_SENTENCES, LONGEST_SENTENCE = 1000, 500


@dataclass(frozen=True)
class OwnWords:
    names: tuple[str, ...] = ()
    sentences: tuple[str, ...] = ()
    """Oldest first."""


OWN_WORDS = JsonStore("own-words.json", OwnWords, "the wearer's names and words")
_NONE = OwnWords()


class OwnWordsStore:
    """Every method reads or writes the disk, and raises UserError if it cannot."""

    def __init__(self, state_folder: Path) -> None:
        self._folder = state_folder
        self.path = state_folder / OWN_WORDS.name

    def load(self) -> OwnWords:
        return OWN_WORDS.read(self._folder) or _NONE

    def add(self, sentence: str) -> OwnWords:
        sentence = " ".join(sentence.split())[:LONGEST_SENTENCE]

        def change(known: OwnWords) -> OwnWords:
            said = (*known.sentences, sentence) if sentence else known.sentences
            return replace(known, sentences=said[-MOST_SENTENCES:])

        return OWN_WORDS.update(self._folder, _NONE, change, retry=True)

    def set_names(self, names: Iterable[str]) -> OwnWords:
        tidy = tuple(dict.fromkeys(filter(None, (" ".join(name.split()) for name in names))))
        if len(tidy) > MOST_NAMES or any(len(name) > LONGEST_NAME for name in tidy):
            raise UserError(
                f"Give at most {MOST_NAMES} names, each of at most {LONGEST_NAME} characters."
            )
        return OWN_WORDS.update(self._folder, _NONE, lambda known: replace(known, names=tidy))

    def forget(self, word: str) -> OwnWords:
        """Take one word out of the past sentences. Their other words stay."""
        words = [each for sentence in sentences_in(word) for each in sentence]
        if len(words) != 1:
            raise UserError("Give one word to forget.")

        def change(known: OwnWords) -> OwnWords:
            left = tuple(without_word(sentence, words[0]) for sentence in known.sentences)
            if left == known.sentences:
                raise UserError(f"“{words[0]}” is not among the learnt words. Check its spelling.")
            return replace(known, sentences=tuple(filter(sentences_in, left)))

        return OWN_WORDS.update(self._folder, _NONE, change)

    def erase(self, keep_names: bool = False) -> OwnWords:
        left = OWN_WORDS.update(
            self._folder, _NONE, lambda known: OwnWords(known.names if keep_names else (), ())
        )
        try:
            OWN_WORDS.delete_set_aside(self._folder)
            self.path.with_suffix(".damaged").unlink(missing_ok=True)  # as release 0.2.0 named it
        except OSError as error:
            raise UserError(f"Cannot erase {error.filename}: {error.strerror}.") from error
        return left
