"""The ways in, as a family knows them: no label or class name is shown or spoken to one."""

from collections.abc import Sequence

from brainswitch.light_labels import named_hz

_TITLES = {
    "left+right": "Imagining a hand squeeze",
    "left": "Imagining the left hand",
    "right": "Imagining the right hand",
    "feet": "Imagining the feet",
    "hum-imagined": "Imagining a hum",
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


def class_title(name: str) -> str:
    if (hz := named_hz(name)) is not None:
        return f"Looking at the {hz:g} Hz light"
    return _TITLES.get(name.casefold(), name.replace("+", " or "))


def way_title(classes: Sequence[str]) -> str:
    """For a model, or a row of the screening's ranking."""
    if all(named_hz(name) is not None for name in classes):
        return "Looking at a flickering light"
    return "; ".join(map(class_title, classes))


def preset_for(classes: Sequence[str]) -> str | None:
    """The calibration to record next, when the screening has picked these classes."""
    if all(named_hz(name) is not None for name in classes):
        return "ssvep"
    return _PRESETS.get(classes[0].casefold()) if len(classes) == 1 else None
