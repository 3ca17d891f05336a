"""Changing the device's settings and phrases while it runs."""

import asyncio
from collections.abc import Callable
from weakref import WeakKeyDictionary

from brainswitch.config.changeable import Changes
from brainswitch.conversation.events import PhrasesChanged
from brainswitch.conversation.states import State
from brainswitch.errors import UserError
from brainswitch.loop import BaseDevice
from brainswitch.storage.settings import SettingsFile

_files: WeakKeyDictionary[BaseDevice, SettingsFile] = WeakKeyDictionary()
MOST_WAIT_S = 45.0
"""For a wearer who only seems busy, which noise can. It outlasts the longest waking rhythm."""
_LOOK_S = 0.2

# What a restart would throw away. Each ends by itself.
_BUSY = {
    State.CALIBRATING: "A calibration is running. Let it finish, or stop it.",
    State.QUESTION: "The wearer is answering a question. Try again when they have finished.",
    State.WAKING: "The wearer may be waking the device or calling you. Try again in a moment.",
    State.CALLING: "The wearer may be calling you. Try again in a moment.",
}


def allow_changes(device: BaseDevice, file: SettingsFile) -> None:
    """For whoever will build the device again when it asks."""
    _files[device] = file


def can_change(device: BaseDevice) -> bool:
    return device in _files


async def change_settings(device: BaseDevice, changes: Changes) -> bool:
    """Check, save and restart. False if nothing differed. config/changeable.py has the form."""
    return await restart_after(device, lambda file: file.change(changes))


def check_can_restart(device: BaseDevice) -> None:
    for state, reason in _BUSY.items():
        if state in device.pipeline.conductor.machine:  # even beneath a brief fault
            raise UserError(reason)


async def wait_for_the_wearer(device: BaseDevice) -> None:
    """Returns when a restart would cut off nothing. An exchange always ends by itself."""
    conductor, loop = device.pipeline.conductor, asyncio.get_running_loop()
    end_s, end_t = loop.time() + MOST_WAIT_S, device.pipeline.t + MOST_WAIT_S
    while True:
        t = device.pipeline.t
        if conductor.is_in_exchange:
            end_s, end_t = loop.time() + MOST_WAIT_S, t + MOST_WAIT_S
        elif loop.time() > end_s or t > end_t or not conductor.is_busy(t):
            return
        await asyncio.sleep(_LOOK_S)


async def restart_after(device: BaseDevice, save: Callable[[SettingsFile], bool]) -> bool:
    check_can_restart(device)

    def save_and_restart(file: SettingsFile) -> bool:
        # Asked for from here, since a browser that leaves may cancel whoever is waiting.
        if has_changed := save(file):
            device.call_soon(device.restart_asked.set)
        return has_changed

    return await asyncio.to_thread(save_and_restart, settings_file(device))


def settings_file(device: BaseDevice) -> SettingsFile:
    if not can_change(device):
        raise UserError("Settings can be changed only on the page of the device itself.")
    return _files[device]


async def keep_as_phrase(device: BaseDevice, text: str) -> None:
    from brainswitch.phrases.stored import keep_phrase, phrases_for

    await asyncio.to_thread(keep_phrase, device.config, text)
    items = await asyncio.to_thread(phrases_for, device.config)
    device.tell(PhrasesChanged(device.pipeline.t, items))
