"""What a model can do. The runtime asks this, and never branches on a paradigm's name."""

from dataclasses import dataclass

from brainswitch.decode.model import Model


@dataclass(frozen=True)
class Abilities:
    needs_offers: bool = False
    """It decides only about an item on offer, so by itself it never presses."""
    answers_chime: bool = False
    steers_vowels: bool = False
    speaks_phonemes: bool = False
    follows_lights: bool = False
    """Each class is a light to look at, so any two classes can stand for rival choices."""

    @property
    def makes_own_sounds(self) -> bool:
        return self.steers_vowels or self.speaks_phonemes


# A model file names its paradigm and nothing more, so this is the one place that reads the name.
_OF_PARADIGM = {
    "scan": Abilities(needs_offers=True),
    "sequence": Abilities(answers_chime=True),
    "phoneme": Abilities(answers_chime=True, speaks_phonemes=True),
    "formant": Abilities(steers_vowels=True),
    "ssvep": Abilities(follows_lights=True),
}


def abilities(model: Model) -> Abilities:
    return _OF_PARADIGM.get(model.paradigm, Abilities())
