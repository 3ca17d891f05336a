"""[scan] sensor_pin: a light or sound sensor that sees an AAC device move to its next item."""

import math
import time
from functools import partial

from brainswitch.conversation.events import Highlight
from brainswitch.loop import Device
from brainswitch.outputs.pins import input_pin
from brainswitch.signal.stream import Block, Problem

QUIET_S = 0.5
"""A spoken item trips a sound sensor many times. Only an edge after this much quiet is a step."""


def attach(device: Device) -> None:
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
