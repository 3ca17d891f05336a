"""What the wearer hears and sees, in their language. Each is one TOML file beside this one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import tomli

from brainswitch.errors import UserError

FOLDER = Path(__file__).parent


@dataclass(frozen=True, eq=False)
class Language:
    code: str
    name: str
    """As its speakers write it."""
    voice: str
    prompt_voice: str
    letters: str
    """Lower case, in the writing board's order."""
    letter_names: Mapping[str, str] = field(repr=False)
    """For the letters that a voice would garble, or take for another or for a word."""
    model_translated: bool
    phrases: Mapping[str, Any] = field(repr=False)
    """The shipped tree, as the table of a phrase file."""
    catalogue: Mapping[str, str] = field(repr=False)
    sentences: tuple[str, ...] = field(repr=False)
    """Everyday and care sentences, for word prediction."""

    def words(self, english: str, /, **fields: object) -> str:
        """`english` in this language, or as it is if the catalogue lacks it, {fields} filled."""
        text = self.catalogue.get(english, english)
        return text.format_map(fields) if fields else text

    def letter_name(self, letter: str) -> str:
        return self.letter_names.get(letter) or letter.upper()

    @property
    def is_english(self) -> bool:
        return self.code.partition("-")[0] == "en"


def translatable(english: str) -> str:
    """Marks a text that reaches `Language.words` later, so that the catalogues' test finds it."""
    return english


def languages() -> dict[str, str]:
    """The name of each language, by its code."""
    return {code: load_language(code).name for code in _codes()}


@cache
def load_language(code: str = "en") -> Language:
    known = code.strip().lower()
    if known not in _codes():
        choices = ", ".join(f'"{each}" ({name})' for each, name in languages().items())
        raise UserError(f"language cannot be {code!r:.40}. The choices are: {choices}.")
    table = tomli.loads((FOLDER / f"{known}.toml").read_text("utf-8"))
    sentences = map(str.strip, table.get("sentences", "").splitlines())
    return Language(
        code=known,
        name=table["name"],
        voice=table["voice"],
        prompt_voice=table["prompt_voice"],
        letters=table["letters"],
        letter_names=table.get("letter_names", {}),
        model_translated=table.get("model_translated", False),
        phrases=table["phrases"],
        catalogue=table.get("words", {}),
        sentences=tuple(filter(None, sentences)),
    )


def _codes() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("[a-z]*.toml"))
