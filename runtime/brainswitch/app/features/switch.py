"""[switch]: one or two contacts for an AAC device's switch jacks."""

from functools import partial

from brainswitch.decode.effort import effort_first
from brainswitch.loop import Device
from brainswitch.outputs.contact import Contacts
from brainswitch.outputs.mapping import by_class
from brainswitch.outputs.pins import output_pin


def attach(device: Device) -> None:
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
