"""A model left in a folder for a device, which picks up each one once.

The device cannot write there, so it remembers the tickets of what it has taken. A note beside the
model gives each deploy a ticket of its own; a model copied by hand has only its checksum.
"""

import hashlib
import json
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
from brainswitch.text.reading import read_bytes, read_text

log = logging.getLogger(__name__)

VERSION = 1
MODEL_FILE, NOTE_FILE = "brainswitch.bsm", "brainswitch.json"


@dataclass(frozen=True)
class DroppedModel:
    data: bytes
    name: str
    tickets: tuple[str, ...]
    """It is new if any of these is."""


def drop_model(folder: Path, data: bytes, name: str) -> None:
    note = {
        "version": VERSION,
        "name": name,
        "sha256": hashlib.sha256(data).hexdigest(),
        "ticket": os.urandom(8).hex(),
    }
    for stale in folder.glob(".brainswitch.*.partial"):
        with suppress(OSError):
            stale.unlink()
    # A note counts only beside its own model, so nothing changes until the second write.
    write_atomically(folder / NOTE_FILE, json.dumps(note, indent=1).encode())
    write_atomically(folder / MODEL_FILE, data)


def read_dropped(folder: Path) -> DroppedModel:
    data = read_bytes(folder / MODEL_FILE, MAX_BYTES)
    sha256 = hashlib.sha256(data).hexdigest()
    plain = DroppedModel(data, MODEL_FILE, (sha256,))
    if not (folder / NOTE_FILE).is_file():
        return plain
    try:
        note = json.loads(read_text(folder / NOTE_FILE, 10_000))
        if note["version"] <= VERSION:
            noted = DroppedModel(data, str(note["name"]), (sha256, f"{note['ticket']!s:.64}"))
            return noted if note["sha256"] == sha256 else plain
    except (UserError, ValueError, LookupError, TypeError, RecursionError):
        return plain
    raise UserError(f"{folder / NOTE_FILE} is from a newer brainswitch. Upgrade this one.")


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
