"""Where a run gets its model: one named file, or the best deployed one that starts."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Protocol

from brainswitch.config import Config
from brainswitch.decode.known_answer import load_verified
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.loop import Device
from brainswitch.models.admission import load_slot
from brainswitch.models.pickup import Pickup
from brainswitch.models.probation import MAX_STRIKES, Probation, despite_storage, is_struck_out
from brainswitch.models.slots import Slot, Slots, SlotsRecord
from brainswitch.text.language import load_language
from brainswitch.text.printing import printable

log = logging.getLogger(__name__)

Build = Callable[[Model], Device]
NO_MODEL = "There is no model yet. Send one with `brainswitch deploy`, or name one as [model] path."


class ModelSource(Protocol):
    def serving(self) -> AbstractContextManager[None]:
        """Held for the whole run."""

    def start(self, build: Build) -> Device | None:
        """A device on the best model that starts, or None if there is no model yet."""

    def rehearse(self, build: Build) -> None:
        """Fail as `start` would, but settle nothing."""

    def has_news(self) -> bool:
        """Whether another model has been asked for since `start`."""

    def ended(self, crashed: bool) -> None: ...


class NamedFile:
    """The one file of `[model] path`."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def serving(self) -> AbstractContextManager[None]:
        return nullcontext()

    def start(self, build: Build) -> Device:
        return build(load_verified(self._path))

    def rehearse(self, build: Build) -> None:
        self.start(build)

    def has_news(self) -> bool:
        return False

    def ended(self, crashed: bool) -> None:
        """A named file is never on trial."""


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
