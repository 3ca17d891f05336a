"""The settings that the page and a backup may change. None is a path, a command or an access rule.

A change is `"section.key": value`, where None means the default, or `"section": True` or False to
turn a feature on or off.
"""

import re
from collections.abc import Mapping
from typing import Any

from brainswitch.config import Config
from brainswitch.errors import UserError
from brainswitch.text.language import load_language

Changes = Mapping[str, Any]

FEATURES = ("switch", "keyboard", "wake", "call", "yes_no", "scan", "write", "learning")
VOICES = ("voice", "prompt_voice")

_KEYS_BY_SECTION = {
    "board": "channels mains_hz",
    "switch": "second_pin jacks mode pulse_ms max_closed_ms",
    "keyboard": "keys mode pulse_ms max_closed_ms",
    "speech": "enabled press words voice prompt_voice words_per_minute volume device",
    "status": "pause_minutes speak_faults speak_after_s repeat_after_s",
    "offers": "by interval_s read_s",
    "wake": "confidence standby_after_s",
    "call": "pin pulse_ms sound hold_s repeat_s",
    "yes_no": "confidence rounds yes no",
    "scan": "mode confidence passes interval_s phonemes items cue_delay_s",
    "write": "by words open_on_waking keyboard remember",
    "learning": "max_mb",
    "prompt": "interval_s",
}
KEYS = (
    "language",
    *(f"{section}.{key}" for section, keys in _KEYS_BY_SECTION.items() for key in keys.split()),
)

# espeak-ng looks for a voice by its name among its own files.
_VOICE_NAME = re.compile(r"\w[\w!+()/ -]{0,60}")


def check_changeable(changes: Changes) -> None:
    for key, value in changes.items():
        if key not in (*FEATURES, *KEYS):
            raise UserError(f"{key!r:.60} can be changed only in the device's config file.")
        if key in FEATURES and not isinstance(value, bool):
            raise UserError(f"{key} must be true or false.")
        if key.endswith("voice") and value is not None and not _VOICE_NAME.fullmatch(str(value)):
            raise UserError(f"{value!r:.60} is not the name of a voice.")


def changeable_values(config: Config) -> dict[str, Any]:
    """As JSON has them. A feature that is off has no keys, and a language's own voice is None."""
    values: dict[str, Any] = {name: getattr(config, name) is not None for name in FEATURES}
    for key in KEYS:
        section, _, name = key.rpartition(".")
        holder = getattr(config, section) if section else config
        if holder is not None:
            value = getattr(holder, name)
            values[key] = list(value) if isinstance(value, tuple) else value
    for name in VOICES:
        if getattr(config.speech, name) == getattr(load_language(config.language), name):
            values[f"speech.{name}"] = None
    return values
