"""[yes_no] button_pin: opens a question that the carer has spoken."""

from brainswitch.conversation.events import Ask
from brainswitch.loop import Device
from brainswitch.outputs.pins import input_pin

_BOUNCE_S = 0.05


def attach(device: Device) -> None:
    settings = device.config.yes_no
    assert settings is not None
    if settings.button_pin is None:
        return

    def ask() -> None:
        device.acknowledge_call()  # whoever presses it has come
        device.tell(Ask(device.pipeline.t))

    button = device.cleanup.enter_context(input_pin(settings.button_pin, bounce_s=_BOUNCE_S))
    button.when_activated = lambda: device.call_soon(ask)
