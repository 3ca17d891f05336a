"""The ways in, as a family knows them: no label or class name is shown or spoken to one."""

from collections.abc import Sequence

from brainswitch.text.labels import plain_name
from brainswitch.text.light_labels import named_hz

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
