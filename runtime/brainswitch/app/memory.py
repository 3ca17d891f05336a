"""Carries a call, a draft and a pause over a restart, a deploy or a power cut."""

import asyncio
import math
from dataclasses import dataclass, field
from functools import partial

from brainswitch.config.interaction import CallSettings
from brainswitch.conversation.caller import Caller
from brainswitch.conversation.events import Erase
from brainswitch.conversation.states import Cause, State
from brainswitch.events import Event, Ready
from brainswitch.loop import BaseDevice, Device
from brainswitch.storage.store import BackgroundSaver
from brainswitch.text.language import load_language

FILE_NAME = "conversation.json"
NOTE_PAUSE_S = 30.0
"""A Pi does not know how long it was off, so what is left of a pause is written down this often."""

_SOURCE = "memory"


@dataclass(frozen=True)
class Remembered:
    call: str | None = None
    draft: str = ""
    is_writing: bool = False
    said: dict[str, int] = field(default_factory=dict)
    pause_left_s: float | None = None
    """0 for a pause with no limit."""


def remember(device: BaseDevice) -> None:
    memory = _Remembering(device)
    device.add_output(_SOURCE, memory.follow)
    device.add_job(_SOURCE, memory.saver.keep)
    device.add_job("pause", memory.note_pause)
    device.cleanup.callback(memory.close)


class _Remembering:
    def __init__(self, device: BaseDevice) -> None:
        self._device = device
        path = device.config.state_folder / FILE_NAME
        self.saver = BackgroundSaver(path, Remembered(), partial(device.report, _SOURCE))
        stored, memory = self.saver.latest, device.pipeline.conductor.memory
        memory.call, memory.draft = stored.call, stored.draft
        memory.is_writing, memory.said = (
            stored.is_writing,
            {text: count for text, count in stored.said.items() if count > 0},
        )
        self._owns_pause = False
        config, conductor = device.config, device.pipeline.conductor
        conductor.language = load_language(config.language)
        if stored.call is not None and conductor.caller is None:  # as when no model will start
            settings, has_page = config.call or CallSettings(), config.console is not None
            conductor.caller = Caller(settings, conductor.language, memory, has_page)

    def follow(self, event: Event) -> None:
        if isinstance(event, Ready):
            self._pause_again()
        if event.noteworthy or isinstance(event, Erase):
            self._note(is_time_to_count=False)

    async def note_pause(self) -> None:
        while True:
            await asyncio.sleep(NOTE_PAUSE_S)
            self._note(is_time_to_count=True)

    def close(self) -> None:
        self._note(is_time_to_count=True)
        self.saver.flush()

    def _pause_again(self) -> None:
        """With no model there is no switch to pause, and the pause waits for one."""
        config, left_s = self._device.config, self.saver.latest.pause_left_s
        self._owns_pause = isinstance(self._device, Device)
        can_be_ended = config.console is not None or config.status.button_pin is not None
        if self._owns_pause and left_s is not None and (left_s > 0 or can_be_ended):
            self._device.move(Cause.PAUSE, left_s if left_s > 0 else math.inf)

    def _note(self, is_time_to_count: bool) -> None:
        conductor, pause_s = self._device.pipeline.conductor, self.saver.latest.pause_left_s
        if self._owns_pause and State.PAUSED not in conductor.machine:
            pause_s = None
        elif self._owns_pause:
            left_s = conductor.seconds_left(self._device.pipeline.t, State.PAUSED)
            left_s = 0.0 if left_s is None else max(math.ceil(left_s), 1.0)
            if is_time_to_count or pause_s is None or left_s > pause_s or not left_s:
                pause_s = left_s
        memory = conductor.memory
        self.saver.set(
            Remembered(memory.call, memory.draft, memory.is_writing, dict(memory.said), pause_s)
        )
