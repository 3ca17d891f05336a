"""Wires the config's sections to a device. Each module here has one `attach(device)`.

A module is imported only when its section is on, so what a wearer does not use costs nothing.
"""

from importlib import import_module

from brainswitch.loop import Device

# Module, and the section that turns it on (None: always). Outputs are served in this order.
_FEATURES = (
    ("switch", "switch"),
    ("keyboard", "keyboard"),
    ("speech", None),
    ("flicker", "flicker"),
    ("status", None),
    ("log", None),
    ("recording", "recording"),
    ("console", "console"),
    ("watchdog", None),
)


def attach_features(device: Device) -> None:
    for module, section in _FEATURES:
        if section is None or getattr(device.config, section) is not None:
            import_module(f"{__name__}.{module}").attach(device)
