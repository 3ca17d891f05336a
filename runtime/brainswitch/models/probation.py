"""A new model is on trial, and is given up if the device keeps dying on it."""

from dataclasses import replace

from brainswitch.loop import Device
from brainswitch.models.slots import Slot, Slots
from brainswitch.models.trial import despite_storage, follow_trial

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
