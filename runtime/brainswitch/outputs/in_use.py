"""A note on disk of the pins and keyboard being driven, so that a crash can be cleared up."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from brainswitch.errors import UserError
from brainswitch.storage.store import JsonStore

log = logging.getLogger(__name__)

Driven = int | Path
"""A pin's number, or a USB keyboard's device."""

_in_use: list[Driven] = []


@dataclass(frozen=True)
class _InUse:
    pins: tuple[int, ...]
    keyboards: tuple[str, ...]


_IN_USE = JsonStore("in-use.json", _InUse, "the pins in use", mode=0o666)


@contextmanager
def note_in_use(driven: Driven, state_folder: Path) -> Iterator[None]:
    _in_use.append(driven)
    pins = tuple(each for each in _in_use if isinstance(each, int))
    keyboards = tuple(str(each) for each in _in_use if isinstance(each, Path))
    try:
        _IN_USE.write(_folder(state_folder), _InUse(pins, keyboards))
    except UserError as error:
        log.warning("%s After a crash, only what the config then names will be opened.", error)
    try:
        yield
    finally:
        _in_use.remove(driven)


def last_in_use(state_folder: Path) -> list[Driven]:
    note = _IN_USE.peek(_folder(state_folder))
    return [] if note is None else [*note.pins, *map(Path, note.keyboards)]


def _folder(state_folder: Path) -> Path:
    # systemd's folder is found again whatever has become of the config.
    return Path(os.environ.get("RUNTIME_DIRECTORY") or state_folder)
