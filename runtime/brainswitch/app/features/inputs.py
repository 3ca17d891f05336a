"""[yes_no] button_pin and [scan] sensor_pin: what the device reads from its pins."""

import math
import time
from functools import partial

from brainswitch.conversation.events import Ask, Highlight
from brainswitch.events import Problem
from brainswitch.loop import Device
from brainswitch.outputs.pins import input_pin
from brainswitch.signal.stream import Block

_BOUNCE_S = 0.05
QUIET_S = 0.5
"""A spoken item trips a sound sensor many times. Only an edge after this much quiet is a step."""


def attach_ask_button(device: Device) -> None:
    """[yes_no] button_pin: opens a question that the carer has spoken."""
    settings = device.config.yes_no
    assert settings is not None
    if settings.button_pin is None:
        return

    def ask() -> None:
        device.acknowledge_call()  # whoever presses it has come
        device.tell(Ask(device.pipeline.t))

    button = device.cleanup.enter_context(input_pin(settings.button_pin, bounce_s=_BOUNCE_S))
    button.when_activated = lambda: device.call_soon(ask)


def attach_scan_sensor(device: Device) -> None:
    """[scan] sensor_pin: a light or sound sensor that sees an AAC device move to its next item."""
    settings = device.config.scan
    assert settings is not None
    if settings.sensor_pin is None:
        return
    sensor = _Sensor(device)
    pin = device.cleanup.enter_context(
        input_pin(settings.sensor_pin, pull_up=settings.sensor_active == "low")
    )
    pin.when_activated = lambda: device.call_soon(partial(sensor.edge, time.monotonic()))
    device.add_tap("scan sensor", sensor.note_delivery)


class _Sensor:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._delivered_s = time.monotonic()
        self._last_edge_t = -math.inf

    def note_delivery(self, item: Block | Problem) -> None:
        self._delivered_s = time.monotonic()

    def edge(self, at_s: float) -> None:
        # Samples come a hop at a time, and an evoked response needs finer timing than that.
        pipeline = self._device.pipeline
        hop_s = pipeline.model.hop_s
        t = pipeline.t + min(max(at_s - self._delivered_s, -hop_s), hop_s)
        is_step, self._last_edge_t = t - self._last_edge_t >= QUIET_S, t
        if is_step:
            self._device.emit(pipeline.tell(Highlight(t)))
