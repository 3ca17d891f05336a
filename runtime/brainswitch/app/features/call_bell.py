"""[call] pin: a contact for a call bell."""

from functools import partial

from brainswitch.config.outputs import SwitchSettings
from brainswitch.conversation.events import Ring
from brainswitch.events import Event, Pulse
from brainswitch.loop import Device
from brainswitch.outputs.contact import Contacts
from brainswitch.outputs.pins import output_pin

TEST_JACK = 0
"""No switch has it, so a pulse for it rings only the bell."""


def attach(device: Device) -> None:
    settings = device.config.call
    assert settings is not None
    if settings.pin is None:
        return
    bell = _bell(device, settings.pin, settings.pulse_ms)

    def ring(event: Event) -> None:
        if isinstance(event, Ring) or (isinstance(event, Pulse) and event.jack == TEST_JACK):
            bell.handle(Pulse(event.t))

    device.add_output("call", ring)


def _bell(device: Device, pin: int, pulse_ms: int) -> Contacts:
    """It is told of no fault, so a call that has been decided is never cut short."""
    line = device.cleanup.enter_context(output_pin(pin, device.config.state_folder))
    timing = SwitchSettings(pin, pulse_ms=pulse_ms, max_closed_ms=pulse_ms)
    bell = Contacts([line], {}, timing, partial(device.report, "call"))
    device.cleanup.enter_context(bell.guarded())
    device.add_job("call", bell.open_when_cancelled)
    return bell
