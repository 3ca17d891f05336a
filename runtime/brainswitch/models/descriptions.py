"""A model and its verdict, as a family is told of them."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from brainswitch.calibration.ways import way_title
from brainswitch.conversation.expectations import expectations
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.text.labels import plain_name
from brainswitch.text.plain_words import for_family

_MEANINGS = {
    "usable": "It works. Try it on questions whose answers you know before you rely on it.",
    "marginal": (
        "It does better than chance, but often misses or errs. Questions, phrases and writing "
        "ask again until they are sure, so they will be slow."
    ),
    "unusable": (
        "It was not shown to do better than chance, so the device will not use it. That says "
        "nothing about the wearer's awareness or effort."
    ),
}
_NOT_BRAIN = "It reads the eyes or muscles, not the brain."
_MOST_NAMED = 4
_FOLDERS = re.compile(r"(?:(?<=\s)|^)(?:[A-Za-z]:)?[\\/](?:[^\\/:]+[\\/])+(?=[\w.-]+\.\w+)")


def describe_model(model: Model) -> dict[str, Any]:
    words = describe(model.classes, model.verdict, model.estimate, model.brain_signal)
    if model.verdict != "unusable":
        words["expect"] = _expected(model)
    return words


def describe(
    classes: Sequence[str], verdict: str, estimate: Mapping[str, Any], brain_signal: bool
) -> dict[str, Any]:
    is_few = len(classes) <= _MOST_NAMED
    return {
        "title": way_title(classes) if is_few else f"{len(classes)} kinds of effort",
        "verdict": verdict,
        "meaning": _MEANINGS[verdict],
        "figures": " ".join(filter(None, [_figures(estimate), "" if brain_signal else _NOT_BRAIN])),
    }


def plain(message: str, classes: Iterable[str] = ()) -> str:
    """A message of the trainer or of the checks, without its flags, folders and class names."""
    for name in classes:
        if "+" in name:
            message = message.replace(name, f"“{plain_name(name)}”")
    return for_family(_FOLDERS.sub("", message))


def _expected(model: Model) -> str:
    try:
        expected = expectations(model)
    except UserError:
        return ""
    if expected is None:
        return "It is too weak for questions, phrases or writing."
    return (
        f"If the wearer goes on doing as well, expect about {expected.answer_s:.0f} seconds for a "
        f"yes or no, and {expected.characters_per_min:.2g} letters a minute in writing. A "
        f"talker that scans by itself needs a step of {expected.scan_step_s:g} seconds or more."
    )


def _figures(estimate: Mapping[str, Any]) -> str:
    """An uploaded model's estimate may hold anything."""
    hit, trials, false = (estimate.get(key) for key in ("hit", "trials", "false_per_min"))
    if not all(isinstance(n, int | float) and abs(n) < math.inf for n in (hit, trials, false)):
        return ""
    return (
        f"Tested on {trials} attempts that it had not seen, it caught {hit:.0%}, "
        f"with {false:.1f} false presses a minute."
    )
