"""What a backup holds, and how one is put in place.

A restore is checked whole and stored in one step. The next start of the device unpacks it, and
does so again if it is cut short. So the device runs on the old state or the new, never a mixture.
"""

import logging
import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from brainswitch.calibration.days import DAYS
from brainswitch.config import Config
from brainswitch.config.changeable import FEATURES, KEYS, changeable_values
from brainswitch.console.filled_form import plainly
from brainswitch.decode.bundle import MAX_BYTES as MAX_MODEL_BYTES
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.models.admission import bare_device, checked_model
from brainswitch.models.catalogue import SENSITIVITY
from brainswitch.models.slots import Slots
from brainswitch.phrases import stored
from brainswitch.phrases.phrase_file import format_phrases, parse_phrases
from brainswitch.prediction.own_words import OWN_WORDS
from brainswitch.sound import choices
from brainswitch.storage.backup import MAX_FILE_BYTES, MOST_MODELS, Backup, pack_backup, read_backup
from brainswitch.storage.files import write_atomically
from brainswitch.storage.settings import PENDING_RESTORE, SettingsFile
from brainswitch.storage.store import JsonStore, save_now
from brainswitch.text.reading import read_bytes

log = logging.getLogger(__name__)


_STORES: tuple[JsonStore[Any], ...] = (stored.KEPT, OWN_WORDS, DAYS, SENSITIVITY)
FILES: dict[str, tuple[str, Callable[[str], object]]] = {
    stored.EDITED: ("the phrases", parse_phrases),
    **{store.name: (store.title, store.parse) for store in _STORES},
}
"""All that a restore may write in the state folder, beside models: its name, and its check."""
_WIRED = {
    "switch": "The switch jack",
    "switch.second_pin": "The second jack",
    "call.pin": "The bell",
    "keyboard": "The USB keyboard",
}


def take_backup(config: Config) -> Backup:
    save_now(config.state_folder)
    files = {
        name: read_bytes(config.state_folder / name, MAX_FILE_BYTES)
        for name in FILES
        if os.access(config.state_folder / name, os.F_OK)
    }
    # A family's own file has no place on a new card, and a damaged tree has its stand-in.
    if (tree := stored.tree_in_force(config)).source != "shipped":
        files[stored.EDITED] = format_phrases(tree.items).encode()
    if config.model.path is None:
        slots = Slots(config.state_folder)
        paths = [(slot.name, slots.path(slot)) for slot in slots.read().line_up]
    else:
        paths = [(config.model.path.name, config.model.path)]
    models = [(name, read_bytes(path, MAX_MODEL_BYTES)) for name, path in paths if path.exists()]
    return Backup(changeable_values(config), models[:MOST_MODELS], files)


def begin_restore(file: SettingsFile, backup: Backup) -> list[str]:
    """Store what will work here. Returns a sentence for each thing that is left out."""
    plan = _Plan(file)
    files = {name: data for name, data in backup.files.items() if plan.is_whole(name, data)}
    settings, models = plan.what_fits(backup)
    if not (files or settings or models):
        raise UserError(" ".join(["Nothing in this backup can be used here.", *plan.left_out]))
    fitting = pack_backup(Backup(settings, models, files))
    write_atomically(plan.config.state_folder / PENDING_RESTORE, fitting, 0o600)
    return plan.left_out


def finish_restore(file: SettingsFile, config: Config) -> None:
    """Call it while no device runs. Every step can be repeated."""
    pending = config.state_folder / PENDING_RESTORE
    try:
        backup = read_backup(pending, FILES)
        for name, data in backup.files.items():
            write_atomically(config.state_folder / name, data, 0o600)
        _store_models(Slots(config.state_folder), backup.models)
        file.change(backup.settings)
    except UserError as error:
        log.warning("The backup has not been restored in full. %s", error)
        if isinstance(error.__cause__, OSError):  # the next start may find room on the card
            return
    with suppress(OSError):
        pending.unlink()


def _store_models(slots: Slots, models: list[tuple[str, bytes]]) -> None:
    """A model that has run here stays as the one to go back to; a new card gets the backup's."""
    if len(models) > 1 and slots.read().current is None:
        older = slots.offer(models[1][1], models[1][0])
        slots.settle(slots.read().serial, older, {})
    for name, data in models[:1]:
        slots.offer(data, name)


class _Plan:
    def __init__(self, file: SettingsFile) -> None:
        self._file, self._text = file, file.text()
        self.config = file.parse(self._text)
        self.left_out: list[str] = []

    def is_whole(self, name: str, data: bytes) -> bool:
        title, check = FILES[name]
        try:
            check(data.decode())
        except (UserError, ValueError):
            self.left_out.append(
                f"{title.capitalize()}: left out, as damaged or from a newer brainswitch."
            )
            return False
        return True

    def what_fits(self, backup: Backup) -> tuple[dict[str, Any], list[tuple[str, bytes]]]:
        known = {key: backup.settings[key] for key in (*FEATURES, *KEYS) if key in backup.settings}
        if len(known) < len(backup.settings):
            self.left_out.append("Some settings were left out, which a backup may not change.")
        settings = self._for_this_hardware(known)
        said = len(self.left_out)
        try:
            self._file.check_writable()
            config = self._with(settings)
            models = self._models(backup, config)
            self._file.check(config, models[0][2] if models else self._file.model)
        except UserError as error:
            self.left_out[said:] = [f"The settings were left out. {plainly(str(error))}"]
            settings, models = {}, self._models(backup, self.config)
        return settings, [(name, data) for name, data, _ in models]

    def _with(self, settings: dict[str, Any]) -> Config:
        return self._file.parse(self._file.changed(self._text, settings))

    def _for_this_hardware(self, settings: dict[str, Any]) -> dict[str, Any]:
        for key, title in _WIRED.items():
            try:
                if settings.get(key):
                    self._file.check(self._with({key: settings[key]}), None)
            except UserError as error:
                self.left_out.append(f"{title} was left off. {plainly(str(error))}")
                settings[key] = False if key in FEATURES else None
                if key == "call.pin":
                    settings["call.sound"] = True
                elif key == "keyboard" and "write.keyboard" in settings:
                    settings["write.keyboard"] = False
        speaker = settings.get("speech.device")
        if speaker and not any(str(speaker).lower() in each.lower() for each in choices.outputs()):
            self.left_out.append("The backup's speaker is not plugged in, so it was not chosen.")
            del settings["speech.device"]
        return settings

    def _models(self, backup: Backup, config: Config) -> list[tuple[str, bytes, Model]]:
        if backup.models and config.model.path is not None:
            self.left_out.append("The models were left out: this device runs one fixed file.")
            return []
        fitting = []
        for name, data in backup.models:
            try:
                model = checked_model(data, "It")
                bare_device(config, model)
                fitting.append((name, data, model))
            except UserError as error:
                self.left_out.append(f"The model {name:.100} was left out. {_of_model(error)}")
        return fitting


def _of_model(error: UserError) -> str:
    if "does not fit the signal" in str(error):
        return "It does not fit this device's electrodes or board."
    return plainly(str(error))
