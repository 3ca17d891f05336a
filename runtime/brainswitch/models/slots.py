"""The deployed models: the current one, the one before it, and one that is waiting to be tried.

Files are named by their checksums and written before slots.json points at them, and that file is
replaced in one step. So a power cut at any moment leaves the old line-up or the new one.
"""

import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from brainswitch.errors import UserError
from brainswitch.storage.files import is_locked, locked, write_atomically
from brainswitch.storage.store import JsonStore
from brainswitch.text.printing import printable

_MAX_NAME_CHARACTERS = 100
_SHA256 = re.compile(r"[0-9a-f]{64}")


@dataclass(frozen=True)
class Slot:
    sha256: str
    name: str
    on_trial: bool = True
    """It has yet to run for a while on a good signal."""
    strikes: int = 0
    """Runs that died on it during its trial, counting one that is under way."""

    def __post_init__(self) -> None:
        if not _SHA256.fullmatch(self.sha256):
            raise UserError(f"{self.sha256!r} is not a checksum.")

    def __str__(self) -> str:
        return f"{self.name} ({self.sha256[:8]})"


@dataclass(frozen=True)
class Failure:
    slot: Slot
    reason: str


@dataclass
class SlotsRecord:
    serial: int = 0
    """Goes up whenever someone asks for another model, which is how a run hears of it."""
    incoming: Slot | None = None
    current: Slot | None = None
    previous: Slot | None = None
    failure: Failure | None = None
    picked_up: tuple[str, ...] = ()

    @property
    def line_up(self) -> list[Slot]:
        """Each model once, the most wanted first."""
        found: dict[str, Slot] = {}
        for slot in filter(None, (self.incoming, self.current, self.previous)):
            found.setdefault(slot.sha256, slot)
        return list(found.values())

    def ask_for(self, slot: Slot) -> None:
        is_current = self.current is not None and self.current.sha256 == slot.sha256
        if self.incoming is not None or not is_current:
            self.serial += 1
        self.incoming = None if is_current else Slot(slot.sha256, slot.name)
        self.failure = None


_SLOTS = JsonStore("models/slots.json", SlotsRecord, "the list of models", mode=0o666)


class Slots:
    def __init__(self, state_folder: Path) -> None:
        self._state_folder = state_folder
        self._folder = state_folder / "models"

    def path(self, slot: Slot) -> Path:
        return self._folder / f"{slot.sha256}.bsm"

    def files_changed_by(self, models: Iterable[bytes]) -> list[str]:
        """All that offering `models` may write or remove, by their places in the state folder."""
        new = (self.path(Slot(hashlib.sha256(data).hexdigest(), "")) for data in models)
        paths = (*self._model_files(), *new)
        return [_SLOTS.name, *(path.relative_to(self._state_folder).as_posix() for path in paths)]

    def serving(self) -> AbstractContextManager[None]:
        """Held by a run, so that others can tell whether anything will try a new model."""
        return locked(self._state_folder, shared=True)

    def is_served(self) -> bool:
        return is_locked(self._state_folder)

    def read(self) -> SlotsRecord:
        """With no list that can be read, it goes by the model files."""
        if (record := _SLOTS.read(self._state_folder)) is not None:
            return record
        was_set_aside = any(self._folder.glob("slots.json.set-aside-*"))
        return self._from_files() if was_set_aside else SlotsRecord()

    def offer(self, data: bytes, name: str, tickets: tuple[str, ...] = ()) -> Slot:
        """Have `data` tried next. `tickets` are noted as picked up in the same step."""
        name = printable(" ".join(name.split()))[:_MAX_NAME_CHARACTERS]
        slot = Slot(hashlib.sha256(data).hexdigest(), name)
        with self._changing() as state:
            write_atomically(self.path(slot), data)
            state.ask_for(slot)
            state.picked_up = tuple(dict.fromkeys((*state.picked_up, *tickets)))
        return slot

    def go_back_to(self, slot: Slot) -> None:
        with self._changing() as state:
            if slot.sha256 not in (each.sha256 for each in state.line_up):
                raise UserError("Another model was deployed meanwhile. Try again.")
            state.ask_for(slot)

    def update(self, slot: Slot) -> None:
        """Store how the trial of `slot` stands."""
        with self._changing() as state:
            for place in ("incoming", "current", "previous"):
                held = getattr(state, place)
                if held is not None and held.sha256 == slot.sha256:
                    setattr(
                        state, place, replace(held, on_trial=slot.on_trial, strikes=slot.strikes)
                    )

    def settle(self, serial: int, started: Slot | None, reasons: Mapping[Slot, str]) -> None:
        """Make `started` current, and drop the models ahead of it, which failed for `reasons`."""
        with self._changing() as state:
            if state.serial != serial:
                return
            if reasons:
                state.failure = Failure(*next(iter(reasons.items())))
            elif started and state.failure and state.failure.slot.sha256 == started.sha256:
                state.failure = None
            if started is not None:
                line_up = state.line_up
                position = [each.sha256 for each in line_up].index(started.sha256)
                state.incoming = None
                state.current, *older = line_up[position:]
                state.previous = older[0] if older else None
                with suppress(OSError):
                    self.path(started).touch()  # for _from_files

    @contextmanager
    def _changing(self) -> Iterator[SlotsRecord]:
        with locked(self._folder):
            state = self.read()
            yield state
            if state != _SLOTS.read(self._state_folder):
                _SLOTS.write(self._state_folder, state)
            self._sweep(state)

    def _sweep(self, state: SlotsRecord) -> None:
        wanted = {self.path(slot) for slot in state.line_up}
        for path in {*self._model_files(), *self._folder.glob(".*.partial")} - wanted:
            with suppress(OSError):
                path.unlink()

    def _model_files(self) -> list[Path]:
        return [path for path in self._folder.glob("*.bsm") if _SHA256.fullmatch(path.stem)]

    def _from_files(self) -> SlotsRecord:
        files = sorted(self._model_files(), key=lambda path: -path.stat().st_mtime)
        current, previous, *_ = [*(Slot(path.stem, "recovered") for path in files), None, None]
        return SlotsRecord(current=current, previous=previous)
