"""[console]: the carer's page."""

from brainswitch.console.server import serve_page
from brainswitch.loop import Device


def attach(device: Device) -> None:
    settings = device.config.console
    assert settings is not None
    serve_page(device, settings)
