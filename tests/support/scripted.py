"""A device with all its features, whose link follows a script."""

import asyncio
import json
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from brainswitch.app.features import attach_features
from brainswitch.config import load_config
from brainswitch.events import Problem, Say
from brainswitch.loop import Device
from brainswitch.pipeline import Pipeline
from brainswitch.signal.stream import Block
from support.audio import pcm
from support.models import quick_model


class ScriptedLink:
    full_scale_microvolts = None

    def __init__(self, model):
        self.channels, self.rate_hz = model.channels, model.rate_hz

    async def run(self, deliver, wanted):
        await self.script()


@contextmanager
def scripted_device(folder, text="", classes=("right",), **changes):
    model = quick_model()
    responses = dict.fromkeys(classes, model.responses["right"])
    model = replace(model, **{"classes": classes, "responses": responses, **changes})
    path = folder / "config.toml"
    path.write_text(f"board = {{ channels = {json.dumps(model.channels)} }}\n{text}")
    pipeline = Pipeline(model, model.channels, model.rate_hz)
    device = Device(load_config(path), ScriptedLink(model), pipeline)
    with device.cleanup:
        device.heard = []
        device.add_output("test", device.heard.append)
        attach_features(device)
        yield device


def run(device, *steps):
    """Each step is an event, a delivery, or a function to be called until it is not False."""

    async def script():
        await asyncio.sleep(0)  # as with any real link, the jobs get to start
        for step in steps:
            if callable(step):
                async with asyncio.timeout(60):
                    while step() is False:
                        await asyncio.sleep(0.002)
            elif isinstance(step, Block | Problem):
                device.deliver(step)
            else:
                device.emit([step])

    device.link.script = script
    asyncio.run(device.run())


def said(device):
    return [event.text for event in device.heard if isinstance(event, Say)]


def played(card, phrase):
    sound = pcm(phrase)
    return lambda: sound in card.played()


def calm(seconds):
    return Block(np.random.default_rng(0).normal(0, 10, (8, 250 * seconds)))
