"""What the conversation keeps in the state folder."""

from brainswitch.loop import Device
from brainswitch.remembering import remember


def attach(device: Device) -> None:
    remember(device)
