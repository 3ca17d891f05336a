"""What the conversation keeps in the state folder."""

from brainswitch.app.memory import remember
from brainswitch.loop import Device


def attach(device: Device) -> None:
    remember(device)
