"""What a class of a model asks of the wearer, in words that a family uses."""

from brainswitch.text.light_labels import named_hz
from brainswitch.text.phonemes import BY_LABEL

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


def plain_name(class_name: str) -> str:
    """A label that is not one of ours stays as it was typed."""
    if (hz := named_hz(class_name)) is not None:
        return f"Looking at the {hz:g} Hz light"
    if class_name in BY_LABEL:
        return f"/{BY_LABEL[class_name].ipa}/ as in {BY_LABEL[class_name].example}"
    return _TITLES.get(class_name.casefold(), class_name.replace("+", " or "))
