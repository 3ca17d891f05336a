"""What a model can do, and what each of its classes is for.

The runtime asks here, and never branches on a paradigm's name.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from brainswitch.config.schema import suggestion
from brainswitch.decode.model import Model
from brainswitch.errors import UserError

Value = TypeVar("Value")


@dataclass(frozen=True)
class Abilities:
    needs_offers: bool = False
    """It decides only about an item on offer, so by itself it never presses."""
    answers_chime: bool = False
    steers_vowels: bool = False
    speaks_phonemes: bool = False
    follows_lights: bool = False
    """Each class is a light to look at, so any two classes can stand for rival choices."""
    watches_flashes: bool = False
    """Its offers are quick flashes on a screen, each of which gets a score."""

    @property
    def makes_own_sounds(self) -> bool:
        return self.steers_vowels or self.speaks_phonemes


# A model file names its paradigm and nothing more, so this is the one place that reads the name.
_OF_PARADIGM = {
    "scan": Abilities(needs_offers=True),
    "p300": Abilities(needs_offers=True, watches_flashes=True),
    "sequence": Abilities(answers_chime=True),
    "phoneme": Abilities(answers_chime=True, speaks_phonemes=True),
    "formant": Abilities(steers_vowels=True),
    "ssvep": Abilities(follows_lights=True),
}


def abilities(model: Model) -> Abilities:
    return _OF_PARADIGM.get(model.paradigm, Abilities())


def effort_class(classes: Sequence[str]) -> str:
    """The class called yes, or else the first that is not called no."""
    not_no = (name for name in classes if name.casefold() != "no")
    return class_called(classes, "yes") or next(not_no, classes[0])


def effort_first(classes: Sequence[str]) -> tuple[str, ...]:
    """The order in which classes get jacks, keys and words."""
    effort = effort_class(classes)
    return (effort, *(name for name in classes if name != effort))


def class_called(classes: Sequence[str], word: str) -> str | None:
    return next((name for name in classes if name.casefold() == word), None)


def by_class(table: Mapping[str, Value], classes: Sequence[str], place: str) -> dict[str, Value]:
    """`table` with its keys spelt as the model spells them."""
    loosely = {_plain(name): name for name in classes}
    found: dict[str, Value] = {}
    for typed, value in table.items():
        name = typed if typed in classes else loosely.get(_plain(typed))
        if name is None:
            raise UserError(
                f"{place} names the class {typed!r}, which the model lacks."
                + suggestion(typed, classes)
            )
        if name in found:
            raise UserError(f"{place} names the class {name!r} twice. Remove one.")
        found[name] = value
    return found


def _plain(name: str) -> str:
    return "".join(name.split()).casefold()
