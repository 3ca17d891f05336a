"""Carries a call, a draft and a pause over a restart, a deploy or a power cut."""

import asyncio
import math
from copy import deepcopy

from brainswitch.conversation.context import MEMORY, Memory
from brainswitch.conversation.events import Erase
from brainswitch.conversation.states import Cause, State
from brainswitch.events import Event, Ready
from brainswitch.loop import BaseDevice, Device

NOTE_PAUSE_S = 30.0
"""A Pi does not know how long it was off, so what is left of a pause is written down this often."""


def remember(device: BaseDevice) -> None:
    keeper = _MemoryKeeper(device)
    device.add_output("memory", keeper.follow)
    device.add_job("pause", keeper.count_down_pause)
    device.cleanup.callback(keeper.note, is_time_to_count=True)


class _MemoryKeeper:
    def __init__(self, device: BaseDevice) -> None:
        self._device = device
        memory = device.context.memory = MEMORY.read_or(device.config.state_folder, Memory())
        memory.said = {text: count for text, count in memory.said.items() if count > 0}
        self._kept = deepcopy(memory)
        self._owns_pause = False

    def follow(self, event: Event) -> None:
        if isinstance(event, Ready):
            self._pause_again()
        if event.noteworthy or isinstance(event, Erase):
            self.note(is_time_to_count=False)

    async def count_down_pause(self) -> None:
        while True:
            await asyncio.sleep(NOTE_PAUSE_S)
            self.note(is_time_to_count=True)

    def note(self, is_time_to_count: bool) -> None:
        memory = self._device.context.memory
        if self._owns_pause:
            memory.pause_left_s = self._pause_left_s(memory.pause_left_s, is_time_to_count)
        if memory != self._kept:
            self._kept = deepcopy(memory)
            MEMORY.keep(self._device.config.state_folder, memory)

    def _pause_again(self) -> None:
        """With no model there is no switch to pause, and the pause waits for one."""
        config, left_s = self._device.config, self._device.context.memory.pause_left_s
        self._owns_pause = isinstance(self._device, Device)
        can_be_ended = config.console is not None or config.status.button_pin is not None
        if self._owns_pause and left_s is not None and (left_s > 0 or can_be_ended):
            self._device.move(Cause.PAUSE, left_s if left_s > 0 else math.inf)

    def _pause_left_s(self, noted_s: float | None, is_time_to_count: bool) -> float | None:
        conductor = self._device.pipeline.conductor
        if State.PAUSED not in conductor.machine:
            return None
        left_s = conductor.seconds_left(self._device.pipeline.t, State.PAUSED)
        if left_s is None:
            return 0.0
        left_s = max(float(math.ceil(left_s)), 1.0)
        is_new_pause = noted_s is None or left_s > noted_s
        return left_s if is_time_to_count or is_new_pause else noted_s
