"""[switch], [keyboard] and [call] pin: what closes a contact or presses a key."""

from functools import partial

from brainswitch.config.outputs import SwitchSettings
from brainswitch.conversation.events import Ring, Written
from brainswitch.decode.abilities import by_class, effort_first
from brainswitch.events import Event, Pulse
from brainswitch.loop import Device
from brainswitch.outputs.contact import Contacts
from brainswitch.outputs.in_use import note_in_use
from brainswitch.outputs.pins import output_pin

DEFAULT_KEYS = ("space", "enter")
TEST_JACK = 0
"""No switch has it, so a pulse for it rings only the bell."""


def attach_switch(device: Device) -> None:
    """[switch]: one or two contacts for an AAC device's switch jacks."""
    settings, classes = device.config.switch, device.pipeline.model.classes
    assert settings is not None
    if settings.jacks is None:
        # A class beyond the last jack closes nothing: a "no" must not select.
        jacks = {name: jack for jack, name in enumerate(effort_first(classes), start=1)}
    else:
        jacks = by_class(settings.jacks, classes, "[switch] jacks")
    lines = [
        device.cleanup.enter_context(output_pin(number, device.config.state_folder))
        for number in settings.jack_pins
    ]
    contacts = Contacts(lines, jacks, settings, partial(device.report, "switch"))
    device.cleanup.enter_context(contacts.guarded())
    device.add_output("switch", contacts.handle)
    device.add_job("switch", contacts.open_when_cancelled)


def attach_keyboard(device: Device) -> None:
    """[keyboard]: key presses over USB, for a tablet with no switch jack."""
    from brainswitch.outputs.hid import keys_for, parse_key
    from brainswitch.outputs.keyboard import Keyboard, KeyLine

    settings, classes = device.config.keyboard, device.pipeline.model.classes
    assert settings is not None
    if settings.keys is None:
        names = dict(zip(effort_first(classes), DEFAULT_KEYS, strict=False))
    else:
        names = by_class(settings.keys, classes, "[keyboard] keys")
    # The first two keys stand for jacks 1 and 2 when something other than a press asks for one.
    keys = list(dict.fromkeys(map(parse_key, (*names.values(), *DEFAULT_KEYS))))
    jacks = {each: keys.index(parse_key(name)) + 1 for each, name in names.items()}

    report = partial(device.report, "keyboard")
    device.cleanup.enter_context(note_in_use(settings.device, device.config.state_folder))
    keyboard = device.cleanup.enter_context(Keyboard(settings.device, report))
    contacts = Contacts([KeyLine(keyboard, key) for key in keys], jacks, settings, report)
    device.cleanup.enter_context(contacts.guarded())
    device.add_output("keyboard", contacts.handle)
    device.add_job("keyboard", contacts.open_when_cancelled)

    def type_sentence(event: Event) -> None:
        if isinstance(event, Written) and not event.keep:
            keyboard.type(keys_for(f"{event.spelt} "))

    if device.config.write is not None and device.config.write.keyboard:
        device.add_output("typing", type_sentence)


def attach_call_bell(device: Device) -> None:
    """[call] pin: a contact for a call bell."""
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
