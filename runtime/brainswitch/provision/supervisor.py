"""Runs whichever model was deployed: takes up a new one, and goes back if that does not start."""

import asyncio
import gc
import logging
import time
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from brainswitch.assemble import assembled, run_until_stopped
from brainswitch.config import Config, load_config
from brainswitch.decode.bundle import MAX_BYTES, unpack
from brainswitch.decode.known_answer import verify
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.events import Say
from brainswitch.files import read_bytes
from brainswitch.loop import Device, Output
from brainswitch.outputs.systemd import is_supervised, notify
from brainswitch.printing import printable
from brainswitch.provision.pickup import Pickup
from brainswitch.provision.probation import MAX_STRIKES, Probation, despite_storage, is_struck_out
from brainswitch.storage.slots import Slot, Slots, State

log = logging.getLogger(__name__)

NO_MODEL = "There is no model yet. Send one with `brainswitch deploy`, or name one as [model] path."
NEW_MODEL = "The model has been changed."
WENT_BACK = "That model did not start. Using the one before."
_POLL_S = 0.5


def run_deployed(config_path: Path, config: Config, show: Output) -> None:
    slots = Slots(config.state_folder)
    pickup = Pickup(config.model, slots)
    with slots.serving():
        pickup.collect()
        if not slots.read().line_up:
            _await_first_model(slots, pickup)
            config = _reread(config_path, config)
        while _run_once(config, slots, pickup, show):
            notify("WATCHDOG=1")
            gc.collect()  # a device refers to itself, and would keep its model in memory
            config = _reread(config_path, config)


def load_slot(slots: Slots, slot: Slot) -> Model:
    return checked_model(read_bytes(slots.path(slot), MAX_BYTES), slot.name)


def checked_model(data: bytes, name: str) -> Model:
    model = unpack(data, name)
    verify(model, name)
    return model


def _run_once(config: Config, slots: Slots, pickup: Pickup, show: Output) -> bool:
    """Run the best model that starts. True if it stopped to make way for another."""
    state = slots.read()

    def is_superseded() -> bool:
        pickup.collect()
        with suppress(UserError):
            return slots.read().serial != state.serial
        return False

    async def superseded() -> None:
        while not await asyncio.to_thread(is_superseded):
            await asyncio.sleep(_POLL_S)

    with ExitStack() as stack:
        device, probation = _start(config, slots, state, stack)
        device.add_output("terminal", show)
        device.add_job("probation", lambda: probation.follow(device))
        crashed = True
        try:
            again = asyncio.run(run_until_stopped(device, superseded))
            crashed = False
        finally:
            stack.close()  # the contact opens before anything waits for the disk
            probation.hold_strike(crashed)
    return again


def _start(
    config: Config, slots: Slots, state: State, stack: ExitStack
) -> tuple[Device, Probation]:
    """No model is given up until another has started: a busy pin would stop them all alike."""
    crashed = f"It stopped {MAX_STRIKES} times on trial. Train it again."
    reasons = {slot: crashed for slot in state.line_up if is_struck_out(slot)}
    config_is_at_fault = False
    for slot in sorted(state.line_up, key=is_struck_out):
        if config_is_at_fault and not is_struck_out(slot):
            continue
        probation, model = Probation(slots, slot), None
        probation.hold_strike(True)
        try:
            model = load_slot(slots, slot)
            device = stack.enter_context(assembled(config, model))
        except Exception as error:
            probation.hold_strike(False)
            if not isinstance(error, UserError):
                log.exception("%s failed", slot)
            reasons[slot] = printable(str(error))
            config_is_at_fault |= model is not None and not slot.on_trial
            continue
        ahead = {each: reasons[each] for each in state.line_up[: state.line_up.index(slot)]}
        with despite_storage():
            slots.settle(state.serial, slot, ahead)
        _announce(device, slot, ahead, is_new=slot == state.incoming and state.current is not None)
        return device, probation
    first = state.line_up[0]
    with despite_storage():
        slots.settle(state.serial, None, {first: reasons[first]})
    raise UserError(reasons[first])


def _announce(device: Device, slot: Slot, failed: dict[Slot, str], is_new: bool) -> None:
    for each, reason in failed.items():
        log.warning("%s did not start, so %s runs instead. %s", each, slot, reason)
    if failed or is_new:
        say = Say(device.pipeline.t, WENT_BACK if failed else NEW_MODEL)
        device.call_soon(lambda: device.emit([say]))


def _reread(path: Path, config: Config) -> Config:
    """A new model may come with new settings, such as other channels."""
    try:
        return replace(load_config(path), state_folder=config.state_folder)
    except UserError as error:
        log.warning("%s Going on with the settings as they were.", error)
        return config


def _await_first_model(slots: Slots, pickup: Pickup) -> None:
    """A service waits, where a restart every two seconds would only wear the card."""
    if not is_supervised():
        raise UserError(NO_MODEL)
    log.warning("%s", NO_MODEL)
    while not slots.read().line_up:
        notify("READY=1\nSTATUS=Waiting for a model\nWATCHDOG=1")
        time.sleep(_POLL_S)
        pickup.collect()
