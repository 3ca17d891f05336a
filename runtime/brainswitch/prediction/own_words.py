"""The wearer's names and past sentences. They stay on the device, and can be erased."""

import json
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from brainswitch.errors import UserError
from brainswitch.storage.files import write_atomically
from brainswitch.text.reading import read_text

FILE_NAME = "own-words.json"
VERSION = 1
MOST_NAMES, LONGEST_NAME = 200, 60
MOST_SENTENCES, LONGEST_SENTENCE = 1000, 500
_MOST_BYTES = 4_000_000
_ONE_AT_A_TIME = threading.Lock()


class NewerStore(UserError):
    pass


@dataclass(frozen=True)
class OwnWords:
    names: tuple[str, ...] = ()
    sentences: tuple[str, ...] = ()
    """Oldest first."""


class OwnWordsStore:
    """Every method reads or writes the disk, and raises UserError if it cannot."""

    def __init__(self, state_folder: Path) -> None:
        self.path = state_folder / FILE_NAME
        self._damaged = self.path.with_suffix(".damaged")

    def load(self) -> OwnWords:
        if not self.path.exists():
            return OwnWords()
        return parse_own_words(read_text(self.path, _MOST_BYTES), str(self.path))

    def add(self, sentence: str) -> OwnWords:
        sentence = " ".join(sentence.split())[:LONGEST_SENTENCE]
        with self._changing() as known:
            said = (*known.sentences, sentence) if sentence else known.sentences
            return self._save(replace(known, sentences=said[-MOST_SENTENCES:]))

    def set_names(self, names: Iterable[str]) -> OwnWords:
        tidy = tuple(dict.fromkeys(filter(None, (" ".join(name.split()) for name in names))))
        if len(tidy) > MOST_NAMES or any(len(name) > LONGEST_NAME for name in tidy):
            raise UserError(
                f"Give at most {MOST_NAMES} names, each of at most {LONGEST_NAME} characters."
            )
        with self._changing() as known:
            return self._save(replace(known, names=tidy))

    def erase(self, keep_names: bool = False) -> OwnWords:
        with self._changing() as known:
            self._damaged.unlink(missing_ok=True)
            return self._save(OwnWords(known.names if keep_names else ()))

    @contextmanager
    def _changing(self) -> Iterator[OwnWords]:
        try:
            with _ONE_AT_A_TIME:
                yield self._load_or_set_aside()
        except OSError as error:
            raise UserError(f"Cannot change {self.path}: {error.strerror}.") from error

    def _load_or_set_aside(self) -> OwnWords:
        try:
            return self.load()
        except UserError as error:
            if isinstance(error, NewerStore) or isinstance(error.__cause__, OSError):
                raise
            self.path.replace(self._damaged)
            return OwnWords()

    def _save(self, words: OwnWords) -> OwnWords:
        stored = {"version": VERSION, "names": words.names, "sentences": words.sentences}
        text = json.dumps(stored, ensure_ascii=False, indent=1)
        write_atomically(self.path, text.encode(errors="replace"), 0o600)
        return words


def parse_own_words(text: str, source: str) -> OwnWords:
    damaged = UserError(f"{source} is damaged. Erase the wearer's words to start afresh.")
    try:
        stored = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise damaged from error
    if not isinstance(stored, dict) or not isinstance(stored.get("version"), int):
        raise damaged
    if stored["version"] > VERSION:
        raise NewerStore(f"{source} was written by a newer brainswitch. Update this one.")
    names, sentences = stored.get("names"), stored.get("sentences")
    if not isinstance(names, list) or not isinstance(sentences, list):
        raise damaged
    if not all(isinstance(item, str) for item in names + sentences):
        raise damaged
    return OwnWords(tuple(names), tuple(sentences[-MOST_SENTENCES:]))
