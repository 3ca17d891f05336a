"""Wires the config's sections to a device.

A module is imported only when a section of its is on, so what a wearer does not use costs nothing.
"""

from importlib import import_module

from brainswitch.decode.abilities import abilities
from brainswitch.loop import Device

# A function of the device, the sections that turn it on, and the ability that the model must have.
_Feature = tuple[str, str | None, str | None]
_INTERACTIONS: tuple[_Feature, ...] = (
    (".interaction:attach", "wake call yes_no scan write console", None),
    (".voicing:attach_prompt", None, "answers_chime"),
    (".voicing:attach_vowels", None, "steers_vowels"),
    (".voicing:attach_phoneme_voice", None, "speaks_phonemes"),
)
# These open pins, speakers, ports or files. Outputs are served in this order.
_CONNECTIONS: tuple[_Feature, ...] = (
    (".contacts:attach_switch", "switch", None),
    (".contacts:attach_keyboard", "keyboard", None),
    (".speech:attach", None, None),
    (".voicing:attach_singer", None, "steers_vowels"),
    (".inputs:attach_ask_button", "yes_no", None),
    (".contacts:attach_call_bell", "call", None),
    (".inputs:attach_scan_sensor", "scan", None),
    (".flicker_leds:attach", "flicker", None),
    (".writing:attach", "write", None),
    ("..memory:remember", None, None),
    ("brainswitch.console.calling:watch_calling", "call scan write console", None),
    (".status:attach_needs", None, None),
    (".status:attach", None, None),
    (".keeping:attach_log", None, None),
    (".keeping:attach_recording", "recording", None),
    (".keeping:attach_daily", None, None),
    (".keeping:attach_learning", "learning", None),
    ("brainswitch.console.server:serve_page", "console", None),
    (".status:attach_watchdog", None, None),
)


def attach_features(device: Device) -> None:
    attach_interactions(device)
    _attach(device, _CONNECTIONS)


def attach_interactions(device: Device) -> None:
    """Only what decides and speaks in events, which is all that a lock-step replay has."""
    _attach(device, _INTERACTIONS)


def _attach(device: Device, features: tuple[_Feature, ...]) -> None:
    can = abilities(device.pipeline.model)
    for name, sections, ability in features:
        is_on = sections is None or any(getattr(device.config, each) for each in sections.split())
        if is_on and (ability is None or getattr(can, ability)):
            module, _, function = name.partition(":")
            getattr(import_module(module, __name__), function)(device)
