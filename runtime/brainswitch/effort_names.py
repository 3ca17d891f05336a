"""What a class of a model asks of the wearer, in words that a family uses."""

from brainswitch.light_labels import named_hz
from brainswitch.phonemes import BY_LABEL

_WORDS = {
    "left": "left hand",
    "right": "right hand",
    "hands": "both hands",
    "feet": "feet",
    "closed": "eyes closed",
    "clench": "jaw clench",
    "blink": "hard blink",
    "hum-imagined": "imagined hum",
    "hum-intended": "attempted hum",
    "hum-aloud": "hum",
    "arm-imagined": "imagined arm lift",
    "arm-raised": "arm lift",
    "target": "wanted item",
}


def plain_name(class_name: str) -> str:
    """`left+right` as "Either hand". A label that is not one of ours stays as it was typed."""
    labels = class_name.split("+")
    words = [_words(label) for label in labels]
    if words == [class_name] and class_name not in _WORDS:
        return class_name
    if {"left", "right"} <= set(labels):
        words = ["either hand", *(_words(each) for each in labels if each not in ("left", "right"))]
    name = " or ".join(words)
    return name[:1].upper() + name[1:]


def _words(label: str) -> str:
    if (hz := named_hz(label)) is not None:
        return f"light at {hz:g} Hz"
    if label in BY_LABEL:
        return f"/{BY_LABEL[label].ipa}/ as in {BY_LABEL[label].example}"
    return _WORDS.get(label, label)
