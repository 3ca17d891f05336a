"""Joins the page to a device: all that it shows, and all that a carer may do."""

import asyncio
import math
import time
from typing import Any, Protocol, TypeVar

from brainswitch.calibration.recordings import Recordings
from brainswitch.config.console import ConsoleSettings
from brainswitch.console.calibrating import Calibrating
from brainswitch.console.history import History
from brainswitch.console.status import Monitor, describe_status
from brainswitch.console.viewers import Reply, Viewers
from brainswitch.conversation.states import State
from brainswitch.decode.abilities import abilities
from brainswitch.errors import UserError
from brainswitch.events import Event, Problem, Pulse
from brainswitch.loop import BaseDevice, Device
from brainswitch.models.catalogue import keep_sensitivity, sensitivity_of
from brainswitch.pipeline import Pipeline
from brainswitch.signal.channels import canonical
from brainswitch.signal.stream import Block
from brainswitch.text.labels import named_hz, plain_name
from brainswitch.text.plain_words import for_family

TICK_S = 1.0
LIGHTS_GONE_S = 10.0


_ASK_FOR_HELP = "Ask whoever set up the device to look at it."
_STREAMED = ("score", "vowel", "press", "release")


class PagePart(Protocol):
    """What the controller needs of each view."""

    def state(self) -> dict[str, Any]: ...

    async def look(self) -> None: ...

    def follow(self, event: Event) -> None: ...


Kind = TypeVar("Kind", bound=PagePart)


class Controller:
    def __init__(self, device: BaseDevice, settings: ConsoleSettings) -> None:
        self.device = device
        self.viewers = Viewers(self._state_for_family, self._heard)
        self.history = History()
        self.monitor = Monitor(device.link, device.config.board.mains_hz)
        self.recordings = Recordings(device.config.state_folder)
        self.calibrating = Calibrating(device, self.recordings, self.viewers.refresh)
        self._pause_minutes = settings.pause_minutes
        self._pipeline = device.pipeline if isinstance(device, Device) else None
        self._lights_seen_s = math.inf
        folder = device.config.state_folder
        if self._pipeline is not None and (level := sensitivity_of(self._pipeline.model, folder)):
            self._pipeline.trigger.set_sensitivity(level)
        self.views: list[PagePart] = []
        device.add_output("console", self._follow)
        device.add_tap("console", self._watch)
        device.add_job("console timer", self._keep_time)
        device.add_job("console files", self._keep_looking)
        device.cleanup.callback(self.calibrating.close)

    def view(self, kind: type[Kind]) -> Kind:
        """Another view, once all have been made."""
        return next(view for view in self.views if isinstance(view, kind))

    def state(self) -> dict[str, Any]:
        faults, pipeline = self.device.faults.values(), self.device.pipeline
        is_paused = self.device.state is State.PAUSED
        return {
            **describe_status(self.device, self.monitor.has_signal),
            "faults": [fault.as_json() for fault in faults],
            "electrodes": self.monitor.as_json(),
            "model": self._describe_model(),
            "paused": self._pipeline is not None and self.device.is_held,
            "resumes_in_s": pipeline.conductor.seconds_left(pipeline.t) if is_paused else None,
            "jacks": self._jacks(),
            "rate_hz": self.device.link.rate_hz,
            "now_s": time.monotonic(),
            "files": self.recordings.newest(),
            **self.calibrating.as_json(),
            **{key: value for view in self.views for key, value in view.state().items()},
        }

    def _state_for_family(self) -> dict[str, Any]:
        """Scripts and the log get each message whole."""
        state = self.state()
        return state | {
            "detail": for_family(state["detail"]) or _ASK_FOR_HELP,
            "faults": [_plain_fault(fault) for fault in state["faults"]],
            "calibration": _plain_part(state["calibration"], "trouble"),
            "outcome": _plain_part(state["outcome"], "text"),
            "recent": [
                each | {"text": for_family(each["text"])} if each["kind"] == "fault" else each
                for each in state.get("recent", ())
            ],
        }

    def pause(self) -> None:
        self.need_switch()
        self.device.pause(self._pause_minutes)

    def resume(self) -> None:
        self.need_switch()
        self.device.resume()

    def test_press(self, jack: int) -> None:
        self.need_switch()
        if jack > self._jacks():
            raise UserError(f"There is no jack {jack}. Add it under Settings.")
        self.history.note("pulse", f"Test press on jack {jack}")
        self.device.emit([Pulse(self.device.pipeline.t, jack)])

    def set_sensitivity(self, level: float) -> None:
        pipeline = self.need_switch()
        if abilities(pipeline.model).watches_flashes:
            raise UserError("Flashes have no sensitivity: each choice flashes until it is sure.")
        pipeline.trigger.set_sensitivity(level)
        self.history.note("sensitivity", "Sensitivity changed")
        keep_sensitivity(pipeline.model, self.device.config.state_folder, level)

    def need_switch(self) -> Pipeline:
        if self._pipeline is None:
            raise UserError("There is no model yet. Follow the steps under First day.")
        if self.calibrating.running:
            raise UserError("A calibration is running. Stop it first.")
        return self._pipeline

    def _describe_model(self) -> dict[str, Any] | None:
        if self._pipeline is None:
            return None
        model, trigger = self._pipeline.model, self._pipeline.trigger
        read = set(map(canonical, model.channels))
        return {
            "paradigm": model.paradigm,
            "classes": model.classes,
            "channels": [name for name in self.device.link.channels if canonical(name) in read],
            "class_names": {name: plain_name(name) for name in model.classes},
            "verdict": model.verdict,
            "brain_signal": model.brain_signal,
            "threshold": trigger.threshold,
            "sensitivity": trigger.sensitivity,
            "scanning": self.device.config.scan is not None,
            "flicker_hz": [hz for hz in map(named_hz, model.classes) if hz],
            "steers_vowels": abilities(model).steers_vowels,
            "flashes": abilities(model).watches_flashes,
        }

    def _jacks(self) -> int:
        config = self.device.config
        if self._pipeline is None:
            return 0
        if config.switch is not None:
            return len(config.switch.jack_pins)
        return int(config.keyboard is not None)

    def _follow(self, event: Event) -> None:
        self.calibrating.follow(event)
        if event.name in _STREAMED and self.viewers:
            self.viewers.show_event(event.as_json())
        for view in self.views:
            view.follow(event)
        if event.noteworthy:
            self.viewers.refresh()

    def _watch(self, item: Block | Problem) -> None:
        self.calibrating.feed(item)
        self.monitor.add(item)
        if isinstance(item, Block):
            self.viewers.show_samples(item.microvolts)

    def _heard(self, reply: Reply) -> None:
        self.calibrating.note_dropped_frames(reply.dropped_frames)
        self.note_lights(reply)

    def note_lights(self, reply: Reply) -> None:
        if reply.visible and reply.lights and not self.calibrating.running:
            self._lights_seen_s = self.device.context.calling.lights_seen_s = time.monotonic()

    async def _keep_time(self) -> None:
        while True:
            self.calibrating.supervise(self.viewers.watching)
            self._miss_lights()
            if self.viewers:
                await self.monitor.assess()
                self.viewers.refresh()
            await asyncio.sleep(TICK_S)

    async def look(self) -> None:
        await self.recordings.look()
        for view in self.views:
            await view.look()

    async def _keep_looking(self) -> None:
        """Apart from the timer, which a slow card must not hold up."""
        await self.look()
        while True:
            await asyncio.sleep(TICK_S)
            if self.viewers:
                await self.look()

    def _miss_lights(self) -> None:
        """With the lights gone the wearer cannot even call, so the room is told."""
        if self.device.is_held or self.device.context.memory.cap_off or self._pipeline is None:
            self._lights_seen_s = math.inf
        elif time.monotonic() - self._lights_seen_s > LIGHTS_GONE_S:
            self._lights_seen_s = math.inf
            self.history.note("fault", "The lights on the screen are off.")
            language = self.device.context.language
            self.device.say(language.words("The lights on the screen are off."))


def _plain_part(part: dict[str, Any] | None, key: str) -> dict[str, Any] | None:
    return part and part | {key: part[key] and (for_family(part[key]) or _ASK_FOR_HELP)}


def _plain_fault(fault: dict[str, Any]) -> dict[str, Any]:
    remedy = for_family(fault["remedy"]) or (fault["remedy"] and _ASK_FOR_HELP)
    return fault | {"reason": for_family(fault["reason"]), "remedy": remedy}
