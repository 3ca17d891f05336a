"""The state of the device, in the words of the banner, and that of each electrode."""

import asyncio
from collections import deque
from typing import Any

import numpy as np

from brainswitch.boards.link import Link
from brainswitch.conversation.states import State
from brainswitch.decode.abilities import abilities
from brainswitch.events import SIGNAL, Problem
from brainswitch.loop import BaseDevice, Device
from brainswitch.signal.channels import tidy
from brainswitch.signal.electrodes import Electrode, assess_electrodes
from brainswitch.signal.stream import Block, Floats

_STATUS_OF = {
    State.CALIBRATING: "calibrating",
    State.PAUSED: "paused",
    State.FAULT: "fault",
    State.STANDBY: "standby",
}
_WORDS = {
    "calibrating": ("Calibrating", "Nothing is pressed until it is over."),
    "starting": ("Starting", "Waiting for the first signal from the board."),
    "setup": ("Ready to set up", "Follow the steps under First day."),
    "paused": ("Paused", "Nothing is pressed or said for the wearer."),
    "standby": ("On standby", "Presses do nothing until the wearer wakes it."),
    "listening": ("Listening", "The wearer can use the switch."),
}
_WITH_FLASHES = {
    "calibrating": ("Calibrating", "Nothing is chosen until it is over."),
    "paused": ("Paused", "Nothing is chosen or said for the wearer."),
    "standby": ("On standby", "The wearer's screen offers only Wake and Call."),
    "listening": ("Listening", "The wearer can answer your questions."),
}
_DOING = {
    State.SCANNING: ("Listening", "The wearer is being offered choices."),
    State.WRITING: ("Writing", "The wearer has the writing board."),
    State.CALLING: ("Listening", "Asking the wearer whether they want to call."),
    State.QUESTION: ("Asking", "Waiting for the wearer's answer."),
}
# With a fault in one of these, the wearer cannot do something that they are meant to.
_WEARER_NEEDS = (
    "speech",
    "switch",
    "keyboard",
    "call",
    "scan",
    "offers",
    "offers-needed",
    "lights",
    "strength",
    "standby",
)
WINDOW_S = 2.0


def describe_status(device: BaseDevice, has_signal: bool) -> dict[str, str]:
    has_model = isinstance(device, Device)
    fault, home = device.faults.get(SIGNAL), device.pipeline.conductor.machine.home
    status = _STATUS_OF.get(device.state) or _STATUS_OF.get(home, "listening")
    if status in ("listening", "standby") and not has_signal:
        status = "starting"
    elif status == "listening" and not has_model:
        status = "setup"
    if status == "fault" and fault is not None:
        title = "Not listening" if has_model else "No signal"
        detail = f"{fault.reason} {fault.remedy}"
    else:
        flashes = isinstance(device, Device) and abilities(device.pipeline.model).watches_flashes
        title, detail = (_WORDS | _WITH_FLASHES if flashes else _WORDS)[status]
    if status == "listening":
        title, detail = _DOING.get(device.state, (title, detail))
    lacks = [fault for source, fault in device.faults.items() if source in _WEARER_NEEDS]
    if status in ("listening", "standby") and lacks:
        title, detail = "Needs attention", f"{lacks[0].reason} {lacks[0].remedy}"
    elif status == "listening" and device.faults:
        detail = "The signal is good, but something else needs attention."
    if status == "setup" and (fault := device.faults.get("model")) is not None:
        title, detail = "Needs attention", f"{fault.reason} {fault.remedy}"
    if device.context.memory.cap_off and not device.is_held:
        title, detail = "Cap off", "No call can be made. It listens again once the cap is back on."
        return {"status": status, "look": "paused", "title": title, "detail": detail}
    look = "fault" if title == "Needs attention" else status
    return {"status": status, "look": look, "title": title, "detail": detail}


class Monitor:
    def __init__(self, link: Link, mains_hz: float | None) -> None:
        self.has_signal = False
        self._link = link
        self._mains_hz = mains_hz
        self._window = round(WINDOW_S * link.rate_hz)
        self._pieces: deque[Floats] = deque()
        self._samples = 0
        self._electrodes: list[Electrode] = []

    def add(self, item: Block | Problem) -> None:
        self.has_signal = isinstance(item, Block)
        if isinstance(item, Problem):
            self._pieces.clear()
            self._samples, self._electrodes = 0, []
            return
        self._pieces.append(item.microvolts)
        self._samples += item.microvolts.shape[1]
        while self._samples - self._pieces[0].shape[1] >= self._window:
            self._samples -= self._pieces.popleft().shape[1]

    async def assess(self) -> None:
        if self._samples < self._window:
            return
        link = self._link
        electrodes = await asyncio.to_thread(
            assess_electrodes,
            np.hstack(self._pieces),
            link.rate_hz,
            link.channels,
            link.full_scale_microvolts,
            mains_hz=self._mains_hz,
        )
        self._electrodes = electrodes if self.has_signal else []

    def as_json(self) -> list[dict[str, Any]]:
        """`good` is None while there is too little signal to tell."""
        if not self._electrodes:
            unknown = {"good": None, "trouble": None, "advice": ""}
            return [{"name": tidy(name), **unknown} for name in self._link.channels]
        return [
            {"name": tidy(e.name), "good": e.good, "trouble": e.trouble, "advice": e.advice}
            for e in self._electrodes
        ]
