"""The deployed models: takes up a new one, and goes back if that does not start."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

from brainswitch.config import Config
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.loop import Device
from brainswitch.models.admission import load_slot
from brainswitch.models.pickup import Pickup
from brainswitch.models.probation import despite_storage, follow_trial
from brainswitch.models.slots import Slot, Slots, SlotsRecord
from brainswitch.text.language import load_language
from brainswitch.text.printing import printable

log = logging.getLogger(__name__)

Build = Callable[[Model], Device]
NO_MODEL = "There is no model yet. Send one with `brainswitch deploy`, or name one as [model] path."
MAX_STRIKES = 3


def is_struck_out(slot: Slot) -> bool:
    return slot.on_trial and slot.strikes >= MAX_STRIKES


class Probation:
    """Does nothing for a model that has passed."""

    def __init__(self, slots: Slots, slot: Slot) -> None:
        self._slots = slots
        self._stored = self.slot = slot

    def hold_strike(self, held: bool) -> None:
        if self._stored.on_trial:
            self._store(replace(self.slot, strikes=self.slot.strikes + held))

    async def follow(self, device: Device) -> None:
        if self._stored.on_trial:
            await follow_trial(device, self.hold_strike, self._pass)

    def _pass(self) -> None:
        self._store(replace(self.slot, on_trial=False, strikes=0))

    def _store(self, slot: Slot) -> None:
        if slot != self._stored:
            self._stored = slot
            with despite_storage():
                self._slots.update(slot)


class Deployed:
    """A ModelSource. No model is given up until another has started: a busy pin stops all alike."""

    def __init__(self, config: Config) -> None:
        self._slots = Slots(config.state_folder)
        self._pickup = Pickup(config.model, self._slots)
        self._serial = 0
        self._probation: Probation | None = None

    @contextmanager
    def serving(self) -> Iterator[None]:
        with self._slots.serving():
            self._pickup.collect()
            yield

    def start(self, build: Build) -> Device | None:
        state = self._slots.read()
        self._serial, self._probation = state.serial, None
        if not state.line_up:
            return None
        reasons: dict[Slot, str] = {}
        try:
            device, probation = self._first_to_start(state, build, reasons)
        except UserError as error:
            with despite_storage():
                self._slots.settle(state.serial, None, {state.line_up[0]: str(error)})
            raise
        slot, self._probation = probation.slot, probation
        ahead = {each: reasons[each] for each in state.line_up[: state.line_up.index(slot)]}
        with despite_storage():
            self._slots.settle(state.serial, slot, ahead)
        _announce(device, slot, ahead, is_new=slot == state.incoming and state.current is not None)
        device.add_job("probation", partial(probation.follow, device))
        return device

    def rehearse(self, build: Build) -> None:
        if (state := self._slots.read()).line_up:
            self._first_to_start(state, build, {})[1].hold_strike(False)

    def has_news(self) -> bool:
        self._pickup.collect()
        with suppress(UserError):
            return self._slots.read().serial != self._serial
        return False

    def ended(self, crashed: bool) -> None:
        if self._probation is not None:
            self._probation.hold_strike(crashed)

    def _first_to_start(
        self, state: SlotsRecord, build: Build, reasons: dict[Slot, str]
    ) -> tuple[Device, Probation]:
        """Fills `reasons` with why the others did not."""
        crashed = f"It stopped {MAX_STRIKES} times on trial. Train it again."
        reasons |= {slot: crashed for slot in state.line_up if is_struck_out(slot)}
        config_is_at_fault = False
        for slot in sorted(state.line_up, key=is_struck_out):
            if config_is_at_fault and not is_struck_out(slot):
                continue
            probation, model = Probation(self._slots, slot), None
            probation.hold_strike(True)
            try:
                model = load_slot(self._slots, slot)
                return build(model), probation
            except Exception as error:
                probation.hold_strike(False)
                if not isinstance(error, UserError):
                    log.exception("%s failed", slot)
                reasons[slot] = printable(str(error))
                config_is_at_fault |= model is not None and not slot.on_trial
        raise UserError(reasons[state.line_up[0]])


def _announce(device: Device, slot: Slot, failed: dict[Slot, str], is_new: bool) -> None:
    for each, reason in failed.items():
        log.warning("%s did not start, so %s runs instead. %s", each, slot, reason)
    language = load_language(device.config.language)
    if failed:
        words = language.words("That model did not start. Using the one before.")
    elif is_new:
        words = language.words("The model has been changed.")
    else:
        return
    device.call_soon(lambda: device.say(words))
