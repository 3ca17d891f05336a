"""The models that the device holds: what each is, when it came, and what it was trained on."""

import hashlib
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from brainswitch.config import Config
from brainswitch.console.stored import recall
from brainswitch.decode.bundle import load_model
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.models import admission
from brainswitch.models.descriptions import describe_model, plain
from brainswitch.models.slots import Slot, Slots
from brainswitch.storage.store import write_record

FIXED = (
    "This device was set up to run one fixed model file, so the page cannot change its model. "
    "You can still train and download one. Whoever set up the device can lift this."
)

_DAMAGED = {"title": "A damaged model", "verdict": None, "meaning": "", "figures": ""}


@dataclass(frozen=True)
class _Note:
    added_at: float
    recordings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Notes:
    models: dict[str, _Note] = field(default_factory=dict)
    """By checksum."""


class Shelf:
    """Every method blocks."""

    def __init__(self, config: Config, running: Model | None) -> None:
        self._config, self._running = config, running
        self._slots = Slots(config.state_folder)
        self._notes_path = config.state_folder / "training" / "models.json"
        self._described: dict[str, dict[str, Any]] = {}
        self._noting = threading.Lock()

    def as_json(self) -> dict[str, Any]:
        if self._config.model.path is not None:
            return {"models": self._fixed(), "refusal": "", "fixed": FIXED}
        try:
            state = self._slots.read()
        except UserError as error:
            return {"models": [], "refusal": plain(str(error)), "fixed": ""}
        notes, models = self._note(state.line_up), []
        for position, slot in enumerate(state.line_up):
            is_running = self._running is not None and slot == state.current
            role = "running" if is_running else "earlier" if position else "waiting"
            facts = {"id": slot.sha256, "name": slot.name, "at": notes[slot.sha256].added_at}
            models.append(self._describe(slot) | facts | {"role": role})
        failure = state.failure
        refusal = failure and f"“{failure.slot.name}” did not start. {plain(failure.reason)}"
        return {"models": models, "refusal": refusal or "", "fixed": ""}

    def add(self, data: bytes, name: str, recordings: tuple[str, ...] = ()) -> None:
        self._need_slots()
        with self._noting:
            admission.receive(self._config, data, name)
            note = _Note(time.time(), recordings)
            self._keep(self._notes() | {hashlib.sha256(data).hexdigest(): note})

    def go_back_to(self, checksum: str) -> None:
        self._need_slots()
        if [slot.sha256 for slot in self._slots.read().line_up[1:2]] != [checksum]:
            raise UserError("The models have changed meanwhile. Look at the list again.")
        admission.roll_back(self._config)

    def recordings_of_running(self) -> tuple[str, ...]:
        """Empty unless it was trained on this page."""
        current = None if self._config.model.path else self._slots.read().current
        note = current and self._notes().get(current.sha256)
        return note.recordings if note else ()

    def path_of_running(self) -> Path:
        if self._config.model.path is not None:
            return self._config.model.path
        if (current := self._slots.read().current) is None:
            raise UserError("The running model's file is gone. Add it again.")
        return self._slots.path(current)

    def _need_slots(self) -> None:
        if self._config.model.path is not None:
            raise UserError(FIXED)

    def _fixed(self) -> list[dict[str, Any]]:
        path, at = self._config.model.path, None
        if path is None or self._running is None:
            return []
        with suppress(OSError):
            at = path.stat().st_mtime
        facts = {"id": "", "name": path.name, "at": at, "role": "running"}
        return [describe_model(self._running) | facts]

    def _describe(self, slot: Slot) -> dict[str, Any]:
        if slot.sha256 not in self._described:
            try:
                self._described[slot.sha256] = describe_model(load_model(self._slots.path(slot)))
            except UserError:
                self._described[slot.sha256] = _DAMAGED
        return self._described[slot.sha256]

    def _note(self, line_up: list[Slot]) -> dict[str, _Note]:
        """A model's file is touched at each start, so the time when it came is noted here."""
        with self._noting:
            notes = self._notes()
            new = {s.sha256: _Note(time.time()) for s in line_up if s.sha256 not in notes}
            if new:
                self._keep(notes | new)
        return notes | new

    def _notes(self) -> dict[str, _Note]:
        return (recall(self._notes_path, _Notes) or _Notes()).models

    def _keep(self, notes: dict[str, _Note]) -> None:
        with suppress(UserError):  # on a full card the models matter, and their dates do not
            held = {slot.sha256 for slot in self._slots.read().line_up}
            write_record(self._notes_path, _Notes({k: v for k, v in notes.items() if k in held}))
