"""A note on disk of the pins and keyboard being driven, so that a crash can be cleared up."""

import json
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from brainswitch.errors import UserError
from brainswitch.storage.files import write_atomically
from brainswitch.text.reading import read_text

log = logging.getLogger(__name__)

VERSION = 1

Driven = int | Path
"""A pin's number, or a USB keyboard's device."""

_in_use: list[Driven] = []


@contextmanager
def note_in_use(driven: Driven, state_folder: Path) -> Iterator[None]:
    _in_use.append(driven)
    note = {
        "version": VERSION,
        "pins": [each for each in _in_use if isinstance(each, int)],
        "keyboards": [str(each) for each in _in_use if isinstance(each, Path)],
    }
    try:
        write_atomically(_path(state_folder), json.dumps(note).encode())
    except UserError as error:
        log.warning("%s After a crash, only what the config then names will be opened.", error)
    try:
        yield
    finally:
        _in_use.remove(driven)


def last_in_use(state_folder: Path) -> list[Driven]:
    path = _path(state_folder)
    if not os.access(path, os.F_OK):
        return []
    with suppress(ValueError, KeyError, TypeError):
        note = json.loads(read_text(path, 10_000))
        if note["version"] > VERSION:
            raise UserError(f"{path} is from a newer brainswitch. Upgrade this one.")
        return [*map(int, note["pins"]), *map(Path, note["keyboards"])]
    raise UserError(f"{path} is damaged. The next run writes it anew.")


def _path(state_folder: Path) -> Path:
    # systemd's folder is found again whatever has become of the config.
    return Path(os.environ.get("RUNTIME_DIRECTORY") or state_folder) / "in-use.json"
