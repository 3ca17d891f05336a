"""Two ways to drive the interactions on the sample clock: made-up scores, or the whole loop."""

import asyncio
import tomllib
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from brainswitch.app.features import contacts, inputs, interaction
from brainswitch.config import Config
from brainswitch.config.schema import build
from brainswitch.conversation.events import Ask, Move, Offer, Screen, Standby, Text
from brainswitch.conversation.inference.offers import FIND_S
from brainswitch.conversation.trigger import Trigger
from brainswitch.decode.model import Model, Response, TriggerSettings, probability
from brainswitch.events import Fault, Press, Recovered, Release, Say, Score
from brainswitch.loop import Device
from brainswitch.outputs.contact import Contacts
from brainswitch.outputs.pins import output_pin
from brainswitch.pipeline import Pipeline
from brainswitch.prediction import build_pack
from brainswitch.signal.stream import Block
from brainswitch_tools.simulator.follower import Sentence
from brainswitch_tools.simulator.wearer import record_session
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.trainer import train

HOP_S = 0.1


def config_of(text, folder=Path(), channels=("C3",)):
    return build(
        Config, tomllib.loads(f"board = {{ channels = {list(channels)} }}\n{text}"), folder
    )


def model_with(separation, classes=("try",), **changes):
    """It has no decoder. Its log odds are 0 when idle, and `separation` when trying."""
    level = probability(separation / 2)
    model = Model(
        "imagery", "none", 250, 25, ("C3",), classes, (), (), b"", (),
        TriggerSettings(level, level, 1, 0), "usable", idle="rest",
        responses=dict.fromkeys(classes, Response(2.0, 4.0, separation, 0.0, 1.0)),
    )  # fmt: skip
    return replace(model, **changes)


class Heard:
    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def items(self, kind):
        return [event.item for event in self.of(kind)]

    def spoken(self, voice="wearer"):
        return [event.text for event in self.of(Say) if event.voice == voice]


class Rig(Heard):
    """Scores that rise by `effort` while `wish` is on offer or the wearer is `holding`.

    Noise is drawn once an offer, or every 4 s between offers; `spill` of one offer's rise stays
    for the next. A wish may be a Sentence.
    """

    def __init__(self, text, separation=5.0, *, noise=0.0, seed=0, model=None, folder=Path()):
        model = model or model_with(separation)
        config = config_of(text, folder)
        if config.write is not None:
            build_pack(config.language, None)
        self.conductor = interaction.conductor(config, model)
        self.classes, self.trigger = model.classes, Trigger(model.classes, model.trigger)
        self.effort, self.noise, self.drift, self.spill = separation, noise, 0.0, 0.0
        self.wish, self.holding, self.uses = None, False, model.classes[0]
        self.t, self.events, self.tries = 0.0, [], []
        self.is_faulty = self.trigger_is_down = False
        self._chance = np.random.default_rng(seed)
        self._rise = self._until = 0.0
        self._wobbles, self._board = [0.0] * len(self.classes), None

    def tell(self, *events):
        for event in events:
            if isinstance(event, Press | Release):
                self.trigger_is_down = isinstance(event, Press)
        for event in self.conductor.step(self.t, list(events)):
            if isinstance(event, Offer):
                self._answer(event)
            elif isinstance(event, Text):
                self._board = event
            if not isinstance(event, Score):
                self.events.append(event)

    def run(self, seconds, until=None):
        """Stops at the first new event of the kind `until`, and returns it."""
        for _ in range(round(seconds / HOP_S)):
            seen = len(self.events)
            self.t += HOP_S
            if self.t > self._until:
                self._begin(0.0)
            rise = self.effort if self.holding else self._rise
            scores = [
                probability(self.drift + wobble + rise * (name == self.uses))
                for name, wobble in zip(self.classes, self._wobbles, strict=True)
            ]
            score = Score(self.t, dict(zip(self.classes, scores, strict=True)))
            self.tell(*([] if self.is_faulty else [score, *self.trigger.step(self.t, scores)]))
            for event in self.events[seen:]:
                if until is not None and isinstance(event, until):
                    return event
        return None

    def hold(self, seconds, until=None):
        self.holding = True
        found = self.run(seconds, until)
        self.holding = False
        return found

    def beat(self, pace=1.0):
        """Make the announced rhythm, until the device speaks."""
        done_s = 0
        for on_s, off_s in self.of(Standby)[-1].efforts:
            if self.run(pace * (on_s - done_s), Say) or self.hold(pace * (off_s - on_s), Say):
                return
            done_s = off_s

    def ask(self, question="Tea?"):
        self.tell(Ask(self.t, question))

    def move(self, cause, limit_s=None):
        self.tell(Move(self.t, cause, limit_s))

    def show_screen(self, showing=True):
        self.tell(Screen(self.t, showing))

    def break_signal(self, code):
        self.is_faulty = True
        self.tell(*self.trigger.interrupt(self.t), Fault(self.t, f"It is {code}.", "", code))

    def mend_signal(self):
        self.is_faulty = False
        self.tell(Recovered(self.t))

    def fault(self, seconds, code="burst"):
        self.break_signal(code)
        self.run(seconds)
        self.mend_signal()

    def strive(self, wish, until, seconds):
        """Answer the offers, and when none comes, make the efforts that ask for them."""
        self.wish, seen, end_t = wish, len(self.events), self.t + seconds
        while self.t < end_t:
            if self.run(6, until) is None and self._last_offer_t() < self.t - 10:
                self.beat() if self.conductor.machine.home == "standby" else self.hold(16, Say)
            if found := [event for event in self.events[seen:] if isinstance(event, until)]:
                return found[0]
        return None

    def _last_offer_t(self):
        return next((each.t for each in reversed(self.events) if isinstance(each, Offer)), 0)

    def _answer(self, offer):
        wish = self.wish
        if isinstance(wish, Sentence) and self._board is not None:
            wish = wish.next_choice(self._board.text, self._board.choices)
        wanted = {wish, f"<{wish}>".lower()}
        groups = offer.groups or {self.uses: (offer.item,)}
        name = next((name for name, items in groups.items() if wanted & {*items}), None)
        self.uses = name or self.uses
        self.tries += [offer] * bool(name)
        self._begin(self.effort if name else self.spill * self._rise)
        self._until = offer.until + FIND_S * (max(map(len, groups.values())) > 1) + HOP_S / 2

    def _begin(self, rise):
        self._rise, self._until = rise, self.t + 4
        self._wobbles = (self.noise * self._chance.normal(size=len(self.classes))).tolist()


@cache
def cued_model():
    labels = ("target", "other", "other", "other")
    runs = [
        record_session(labels, run=run, trials=10, trial_s=1, rest_s=1.5, idle=None, jitter=0)
        for run in (100, 101, 102)
    ]
    return train(Request("scan", classes="target", idle="other", mains_hz=50), runs).model


class Loop(Heard):
    """A device that reads `follower` as fast as it can, with its contacts on the sample clock."""

    full_scale_microvolts = None

    def __init__(self, config, model, follower):
        self.channels, self.rate_hz = follower.channels, follower.rate_hz
        self.device = Device(config, self, Pipeline(model, self.channels, self.rate_hz))
        self.follower, self.events, self.contacts = follower, [], None
        self.device.add_output("wearer", follower.handle)
        self.device.add_output("test", self.events.append)

    def play(self, seconds, done=None):
        """By default, until the wearer has no wish left."""
        self._end_t = self.device.pipeline.t + seconds
        self._done = done or (lambda: not self.follower.wishes)
        asyncio.run(self.device.run())
        assert all(source in ("signal", "scan") for source in self.device.faults)

    async def run(self, deliver, wanted):
        while self.device.pipeline.t < self._end_t and not self._done():
            block = Block(self.follower.read(wanted()))
            await asyncio.sleep(0)  # the sensor's edge arrives
            deliver(block)
            if self.contacts is not None:
                self.contacts.open_due()


@contextmanager
def closed_loop(text, model, follower, folder):
    config = config_of(text, folder)
    if config.write is not None:
        build_pack(config.language, None)
    loop = Loop(config, model, follower)
    device = loop.device
    with device.cleanup as cleanup:
        if config.switch is not None:
            lines = [cleanup.enter_context(output_pin(n, folder)) for n in config.switch.jack_pins]
            jacks = {model.classes[0]: 1}
            loop.contacts = Contacts(lines, jacks, config.switch, print, lambda: device.pipeline.t)
            device.add_output("switch", loop.contacts.handle)
        interaction.attach(device)
        for attach, section in (
            (inputs.attach_ask_button, config.yes_no),
            (contacts.attach_call_bell, config.call),
            (inputs.attach_scan_sensor, config.scan),
        ):
            if section is not None:
                attach(device)
        yield loop
