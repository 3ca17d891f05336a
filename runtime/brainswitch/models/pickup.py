"""A model left in a folder for a device, which picks up each one once.

The device cannot write there, so it remembers the tickets of what it has taken. A note beside the
model gives each deploy a ticket of its own; a model copied by hand has only its checksum.
"""

import hashlib
import logging
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from brainswitch.config.model import ModelSettings
from brainswitch.decode.bundle import MAX_BYTES
from brainswitch.errors import UserError
from brainswitch.models.slots import Slots
from brainswitch.storage import paths
from brainswitch.storage.files import write_atomically
from brainswitch.storage.store import JsonStore, NewerFileError
from brainswitch.text.reading import read_bytes

log = logging.getLogger(__name__)

MODEL_FILE, NOTE_FILE = "brainswitch.bsm", "brainswitch.json"


@dataclass(frozen=True)
class DroppedModel:
    data: bytes
    name: str
    tickets: tuple[str, ...]
    """It is new if any of these is."""


@dataclass(frozen=True)
class _Note:
    name: str
    sha256: str
    ticket: str


_NOTE = JsonStore(NOTE_FILE, _Note, "the note beside a model", mode=0o666)


def drop_model(folder: Path, data: bytes, name: str) -> None:
    note = _Note(name, hashlib.sha256(data).hexdigest(), os.urandom(8).hex())
    for stale in folder.glob(".brainswitch.*.partial"):
        with suppress(OSError):
            stale.unlink()
    # A note counts only beside its own model, so nothing changes until the second write.
    write_atomically(folder / NOTE_FILE, _NOTE.encode(note))
    write_atomically(folder / MODEL_FILE, data)


def read_dropped(folder: Path) -> DroppedModel:
    data = read_bytes(folder / MODEL_FILE, MAX_BYTES)
    sha256 = hashlib.sha256(data).hexdigest()
    plain = DroppedModel(data, MODEL_FILE, (sha256,))
    try:
        note = _NOTE.peek(folder)
    except NewerFileError:
        raise
    except UserError:
        return plain
    if note is None or note.sha256 != sha256:
        return plain
    return DroppedModel(data, note.name, (sha256, note.ticket[:64]))


def pickup_folders(settings: ModelSettings) -> tuple[Path, ...]:
    if settings.pickup is None:
        return tuple(paths.LIVE / folder for folder in paths.PICKUP)
    return settings.pickup


class Pickup:
    def __init__(self, settings: ModelSettings, slots: Slots) -> None:
        self._slots = slots
        self._looks: dict[Path, object] = dict.fromkeys(pickup_folders(settings))

    def collect(self) -> None:
        """Cheap enough to call every second: a file is read only when it has changed."""
        for folder, last_look in self._looks.items():
            model, note = _look(folder / MODEL_FILE), _look(folder / NOTE_FILE)
            self._looks[folder] = (model, note)
            if model is not None and (model, note) != last_look:
                try:
                    self._take(folder)
                except (UserError, OSError) as error:
                    log.warning("The model in %s was not picked up. %s", folder, error)

    def _take(self, folder: Path) -> None:
        # It is checked when it is tried, where even a crash counts against it.
        dropped = read_dropped(folder)
        if not set(dropped.tickets) <= set(self._slots.read().picked_up):
            slot = self._slots.offer(dropped.data, dropped.name, dropped.tickets)
            log.warning("Picked up %s from %s.", slot, folder)


def _look(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
        return (status.st_ino, status.st_size, status.st_mtime_ns) if path.is_file() else None
    except OSError:
        return None
