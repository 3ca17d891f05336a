"""[flicker]: the LEDs that an SSVEP wearer looks at."""

import logging
from collections.abc import Sequence
from functools import partial

from brainswitch.calibration.events import Finished, Prompt
from brainswitch.config.outputs import FLICKER_HZ, FlickerSettings
from brainswitch.errors import UserError
from brainswitch.events import Event, Paused, Ready, Resumed
from brainswitch.loop import Device
from brainswitch.outputs.flicker_leds import Flicker
from brainswitch.outputs.pins import output_pin
from brainswitch.text.labels import named_hz

log = logging.getLogger(__name__)

EPILEPSY_WARNING = (
    "The flicker LEDs are off. Flickering light can cause seizures, even in people who have never "
    "had one, and the wearer may be unable to look away. Ask their doctor first, and never leave "
    "them alone with it. To go ahead, add accept_epilepsy_warning = true under [flicker]."
)


def attach(device: Device) -> None:
    settings = device.config.flicker
    assert settings is not None
    frequencies_hz = _frequencies_hz(settings, device.pipeline.model.classes)
    lines = [
        device.cleanup.enter_context(output_pin(number, device.config.state_folder))
        for number in settings.pins
    ]
    if not settings.accept_epilepsy_warning:
        log.warning(EPILEPSY_WARNING)
        return
    leds = list(zip(lines, frequencies_hz, strict=True))
    flicker = device.cleanup.enter_context(Flicker(leds, partial(device.report, "flicker")))

    def follow(event: Event) -> None:
        if isinstance(event, Ready | Paused | Resumed | Finished):
            flicker.shine(not device.is_held)
        elif isinstance(event, Prompt):  # a calibration may ask for these very lights
            asked_hz = set(event.flicker_hz or ())
            flicker.shine(bool(asked_hz) and asked_hz <= set(frequencies_hz))

    device.add_output("flicker", follow)


def _frequencies_hz(settings: FlickerSettings, classes: Sequence[str]) -> Sequence[float]:
    if settings.frequencies_hz is not None:
        return settings.frequencies_hz
    lights_hz = [hz for name in classes if (hz := named_hz(name.strip())) is not None]
    in_range = all(FLICKER_HZ.low <= each <= FLICKER_HZ.high for each in lights_hz)
    if len(lights_hz) != len(settings.pins) or not in_range:
        raise UserError(
            f"[flicker] has {len(settings.pins)} pins, and the model's classes are "
            f"{', '.join(classes)}. Give one pin for each class named like 13Hz "
            f"({FLICKER_HZ.low:g} to {FLICKER_HZ.high:g}), or add frequencies_hz."
        )
    return lights_hz
