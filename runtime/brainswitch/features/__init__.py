"""Wires the config's sections to a device. Each module here has one `attach(device)`.

A module is imported only when its section is on, so what a wearer does not use costs nothing.
"""

from importlib import import_module

from brainswitch.loop import Device

# Module, and the sections that turn it on (None: always). Outputs are served in this order.
_FEATURES = (
    ("switch", "switch"),
    ("keyboard", "keyboard"),
    ("speech", None),
    ("interaction", "wake call yes_no scan console"),
    ("prompt", None),
    ("vowels", None),
    ("phoneme_voice", None),
    ("call", "call"),
    ("scan_sensor", "scan"),
    ("flicker_leds", "flicker"),
    ("status", None),
    ("log", None),
    ("recording", "recording"),
    ("console", "console"),
    ("watchdog", None),
)
# These are only for models of some paradigms.
_PARADIGMS = {
    "prompt": ("sequence", "phoneme"),
    "vowels": ("formant",),
    "phoneme_voice": ("phoneme",),
}


def attach_features(device: Device) -> None:
    for module, sections in _FEATURES:
        if module in _PARADIGMS and device.pipeline.model.paradigm not in _PARADIGMS[module]:
            continue
        if sections is None or any(getattr(device.config, name) for name in sections.split()):
            import_module(f"{__name__}.{module}").attach(device)
