"""Looks in the pick-up folders, and offers each model that is left there, once."""

import logging
from pathlib import Path

from brainswitch.config.model import ModelSettings
from brainswitch.errors import UserError
from brainswitch.models.dropped_model import MODEL_FILE, NOTE_FILE, read_dropped
from brainswitch.models.slots import Slots
from brainswitch.storage import paths

log = logging.getLogger(__name__)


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
