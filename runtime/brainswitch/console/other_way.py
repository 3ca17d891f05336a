"""Which other way in to try, on a day when the usual one is not working."""

from collections.abc import Mapping, Sequence
from typing import Any

from brainswitch.calibration.recordings import FLASHES, presets

Way = Mapping[str, Any]
"""A model or a row of the screening's ranking, as `catalogue.describe` gives it."""

_FALLBACKS = {
    FLASHES: "flashing letters, if the wearer can see a screen",
    "blink": "a hard blink, if they can blink",
    "muscle": "a clench, if they can move their jaw",
}


def works(way: Way) -> bool:
    return way["verdict"] in ("usable", "marginal")


def advise(
    failing: Way, stored: Sequence[Way], earlier_presets: Sequence[str], ranking: Sequence[Way]
) -> dict[str, Any]:
    """What is known of this wearer comes first: a stored model, a past one, then the screening.

    Each choice has the `model` to go back to, or else the `preset` to calibrate or train.
    """
    opening = (
        f"“{failing['title']}” is not working today. That says nothing about the wearer's "
        "awareness or effort. If checking the cap and a rest do not help,"
    )

    def is_other(way: Way) -> bool:
        return works(way) and way["title"] != failing["title"]

    for model in stored:
        if is_other(model) and model["fits"]:
            text = f"{opening} switch to “{model['title']}”, whose model is still on the device."
            choice = {"label": f"Switch to: {model['title']}", "model": model["id"]}
            return {"text": text, "choices": [choice]}
    known = [(name, "has worked for them before") for name in earlier_presets]
    known += [
        (way["preset"], "showed promise on the first day") for way in filter(is_other, ranking)
    ]
    for name, reason in known:
        if name in presets() and name != failing["preset"]:
            text = f"{opening} try “{presets()[name].title}”, which {reason}."
            return {"text": text, "choices": [_setting_up(name)]}
    names = [name for name in _FALLBACKS if name != failing["preset"]]
    text = f"{opening} try {'; or '.join(_FALLBACKS[name] for name in names)}."
    return {"text": text, "choices": list(map(_setting_up, names))}


def _setting_up(preset: str) -> dict[str, str]:
    return {"label": f"Set up: {presets()[preset].title}", "preset": preset}
