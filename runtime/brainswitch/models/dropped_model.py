"""A model left in a folder for a device to pick up.

The device cannot write there, so it remembers the tickets of what it has taken. A note beside the
model gives each deploy a ticket of its own; a model copied by hand has only its checksum.
"""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from brainswitch.decode.bundle import MAX_BYTES
from brainswitch.errors import UserError
from brainswitch.storage.files import read_bytes, read_text, write_atomically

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
