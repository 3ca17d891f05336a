"""What a model's classes ask of the wearer, in words that a family uses.

A label like `13Hz` names a flickering light by its frequency.
"""

import re
from collections.abc import Sequence

from brainswitch.text.phonemes import BY_LABEL

FREQUENCY = re.compile(r"(\d+(?:\.\d+)?) ?Hz", re.IGNORECASE)
_TITLES = {
    "left+right": "Imagining a hand squeeze",
    "left": "Imagining the left hand",
    "right": "Imagining the right hand",
    "feet": "Imagining the feet",
    "hum-imagined": "Imagining a hum",
    "hum-intended": "Trying to hum",
    "hum-aloud": "Humming",
    "arm-imagined": "Imagining raising an arm",
    "arm-raised": "Raising an arm",
    "closed": "Closing the eyes",
    "clench": "Clenching the jaw",
    "blink": "Blinking hard",
}
_PRESETS = {
    "left+right": "imagery",
    "left": "imagery",
    "right": "imagery",
    "feet": "feet",
    "hum-imagined": "humming",
    "closed": "alpha",
    "clench": "muscle",
    "blink": "blink",
}


def named_hz(label: str) -> float | None:
    match = FREQUENCY.fullmatch(label)
    return float(match[1]) if match else None


def plain_name(class_name: str) -> str:
    """A label that is not one of ours stays as it was typed."""
    if (hz := named_hz(class_name)) is not None:
        return f"Looking at the {hz:g} Hz light"
    if class_name in BY_LABEL:
        return f"/{BY_LABEL[class_name].ipa}/ as in {BY_LABEL[class_name].example}"
    return _TITLES.get(class_name.casefold(), class_name.replace("+", " or "))


def way_title(classes: Sequence[str]) -> str:
    """For a model, or a row of the screening's ranking."""
    if all(named_hz(name) is not None for name in classes):
        return "Looking at a flickering light"
    return "; ".join(map(plain_name, classes))


def preset_for(classes: Sequence[str]) -> str | None:
    """The calibration to record next, when the screening has picked these classes."""
    if all(named_hz(name) is not None for name in classes):
        return "ssvep"
    return _PRESETS.get(classes[0].casefold()) if len(classes) == 1 else None
