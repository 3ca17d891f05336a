"""The protocols that come with brainswitch, as `calibrate --list` and the page describe them."""

from typing import Any

from brainswitch.calibration.plan import plan_session, seconds_of
from brainswitch.calibration.protocol import load_preset, preset_names

_FIRST = ("screening", "imagery")


def describe_presets() -> list[dict[str, Any]]:
    """Those for families first, in the order to offer them."""
    return sorted(
        map(_describe, [*_FIRST, *(name for name in preset_names() if name not in _FIRST)]),
        key=lambda facts: facts["audience"] != "family",
    )


def _describe(name: str) -> dict[str, Any]:
    protocol = load_preset(name)
    return {
        "name": name,
        "title": protocol.title,
        "description": protocol.description,
        "audience": protocol.audience,
        "paradigm": protocol.paradigm,
        "classes": protocol.recipe.classes.split(","),
        "minutes": round(seconds_of(plan_session(protocol, seed=0)) / 60),
        "montage": protocol.electrodes,
        "flicker": bool(protocol.flicker_hz),
        "only_flicker": protocol.without_flicker() is None,
    }
