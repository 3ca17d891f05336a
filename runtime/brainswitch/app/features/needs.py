"""What the model needs and the config lacks is a fault, so that the page and the LED show it."""

from brainswitch.decode.abilities import abilities
from brainswitch.loop import Device
from brainswitch.signal.stream import Problem

NOTHING_OFFERED = Problem(
    "nothing-offered",
    "This model decides only about an item on offer, and nothing is being offered.",
    "Turn on scanning.",
)
LIGHTS_DARK = Problem(
    "lights-dark",
    "The lights that the wearer looks at are off, since the epilepsy warning is not accepted.",
    "Ask their doctor, and then set accept_epilepsy_warning = true in [flicker].",
)


def attach(device: Device) -> None:
    config, can = device.config, abilities(device.pipeline.model)
    if can.needs_offers and not (config.scan or config.write or config.yes_no):
        device.report("offers-needed", NOTHING_OFFERED)
    if config.flicker is not None and not config.flicker.accept_epilepsy_warning:
        device.report("lights", LIGHTS_DARK)
