"""[keyboard]: key presses over USB, for a tablet with no switch jack."""

from functools import partial

from brainswitch.conversation.events import Written
from brainswitch.decode.effort import effort_first
from brainswitch.events import Event
from brainswitch.loop import Device
from brainswitch.outputs.contact import Contacts
from brainswitch.outputs.hid import keys_for, parse_key
from brainswitch.outputs.in_use import note_in_use
from brainswitch.outputs.keyboard import Keyboard, KeyLine
from brainswitch.outputs.mapping import by_class

DEFAULT_KEYS = ("space", "enter")


def attach(device: Device) -> None:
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
