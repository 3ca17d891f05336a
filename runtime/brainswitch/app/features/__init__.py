"""Wires the config's sections to a device. Each module here has one `attach(device)`.

A module is imported only when its section is on, so what a wearer does not use costs nothing.
"""

from importlib import import_module

from brainswitch.decode.abilities import abilities
from brainswitch.loop import Device

# Module, and the sections that turn it on (None: always).
_INTERACTIONS = (
    ("interaction", "wake call yes_no scan write console"),
    ("prompt", None),
    ("vowels", None),
    ("phoneme_voice", None),
)
# These open pins, speakers, ports or files. Outputs are served in this order.
_CONNECTIONS = (
    ("switch", "switch"),
    ("keyboard", "keyboard"),
    ("speech", None),
    ("singer", None),
    ("ask_button", "yes_no"),
    ("call_bell", "call"),
    ("scan_sensor", "scan"),
    ("flicker_leds", "flicker"),
    ("writing", "write"),
    ("memory", None),
    ("needs", None),
    ("status", None),
    ("log", None),
    ("recording", "recording"),
    ("daily", None),
    ("learning", "learning"),
    ("console", "console"),
    ("watchdog", None),
)
# These are only for models with that ability.
_ABILITIES = {
    "prompt": "answers_chime",
    "vowels": "steers_vowels",
    "singer": "steers_vowels",
    "phoneme_voice": "speaks_phonemes",
}


def attach_features(device: Device) -> None:
    attach_interactions(device)
    _attach(device, _CONNECTIONS)


def attach_interactions(device: Device) -> None:
    """Only what decides and speaks in events, which is all that a lock-step replay has."""
    _attach(device, _INTERACTIONS)


def _attach(device: Device, features: tuple[tuple[str, str | None], ...]) -> None:
    can = abilities(device.pipeline.model)
    for module, sections in features:
        if module in _ABILITIES and not getattr(can, _ABILITIES[module]):
            continue
        if sections is None or any(getattr(device.config, name) for name in sections.split()):
            import_module(f"{__name__}.{module}").attach(device)
