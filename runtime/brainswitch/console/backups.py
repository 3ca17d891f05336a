"""What a backup holds, and how one is put in place.

A restore is checked whole and stored in one step. The next start of the device puts it in place,
with the settings last. A failure before then takes it all back; a power cut does too, and it is
tried again. So the device runs on the old state or the new, never a mixture.
"""

import hashlib
import logging
import os
import re
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from brainswitch.calibration.days import DAYS
from brainswitch.calibration.recordings import ENDINGS, FOLDER, WARM_UP, Recordings
from brainswitch.config import Config
from brainswitch.config.changeable import FEATURES, KEYS, changeable_values
from brainswitch.console.filled_form import plainly
from brainswitch.decode.bundle import MAX_BYTES as MAX_MODEL_BYTES
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.models.admission import bare_device, checked_model
from brainswitch.models.catalogue import NOTES, SENSITIVITY, plain, with_our_notes
from brainswitch.models.slots import Slots
from brainswitch.phrases import stored
from brainswitch.phrases.phrase_file import parse_phrases
from brainswitch.prediction.own_words import OWN_WORDS
from brainswitch.sound import choices
from brainswitch.storage.backup import (
    MAX_FILE_BYTES,
    MOST_MODELS,
    PIECE_BYTES,
    Backup,
    Calibration,
    check_calibrations,
    pack_backup,
    read_backup,
)
from brainswitch.storage.files import link_or_copy, sync_folder, write_atomically
from brainswitch.storage.recorder import KEEP_FREE_BYTES
from brainswitch.storage.restore import (
    OUTCOME,
    UNDO,
    UNPACKED,
    Outcome,
    discard_pending,
    is_pending,
)
from brainswitch.storage.settings import PENDING_RESTORE, SettingsFile
from brainswitch.storage.store import JsonStore, save_now
from brainswitch.storage.undo import Undo
from brainswitch.text.reading import read_bytes

log = logging.getLogger(__name__)

_STORES: dict[str, JsonStore[Any]] = {
    store.name: store for store in (stored.KEPT, OWN_WORDS, DAYS, SENSITIVITY, NOTES)
}
FILES: dict[str, tuple[str, Callable[[str], object]]] = {
    stored.EDITED: ("the phrases", parse_phrases),
    **{name: (store.title, store.parse) for name, store in _STORES.items()},
}
"""The small files that a restore may write in the state folder: each one's name, and its check."""
_SETTINGS_NOTE = "settings/last-good.json"
_FILE_NAME = re.compile(r"\w[\w ().+-]{0,119}")
_WIRED = {
    "switch": "The switch jack",
    "switch.second_pin": "The second jack",
    "call.pin": "The bell",
    "keyboard": "The USB keyboard",
}


def take_backup(config: Config, with_calibrations: bool = False) -> Backup:
    save_now(config.state_folder)
    files = {
        name: read_bytes(config.state_folder / name, MAX_FILE_BYTES)
        for name in FILES
        if os.access(config.state_folder / name, os.F_OK)
        and (with_calibrations or name != NOTES.name)
    }
    # A family's own file has no place on a new card, and a damaged tree has its stand-in.
    if (tree := stored.tree_in_force(config)).source != "shipped":
        files[stored.EDITED] = stored.as_edited(tree.items, config.language)
    if config.model.path is None:
        slots = Slots(config.state_folder)
        paths = [(slot.name, slots.path(slot)) for slot in slots.read().line_up]
    else:
        paths = [(config.model.path.name, config.model.path)]
    models = [(name, read_bytes(path, MAX_MODEL_BYTES)) for name, path in paths if path.exists()]
    calibrations = _calibrations(config.state_folder) if with_calibrations else []
    return Backup(changeable_values(config), models[:MOST_MODELS], files, calibrations)


def begin_restore(file: SettingsFile, backup: Backup) -> list[str]:
    """Store what will work here. Returns a sentence for each thing that is left out."""
    plan = _Plan(file)
    folder, files = plan.config.state_folder, _whole(backup.files, plan.left_out)
    settings, models = plan.what_fits(backup)
    calibrations = [each for each in backup.calibrations if plan.is_new(each)]
    if not (files or settings or models or calibrations):
        raise UserError(" ".join(["Nothing in this backup can be used here.", *plan.left_out]))
    fitting = pack_backup(Backup(settings, models, files))
    outcome = Outcome(_checksum(fitting), "waiting", time.time(), tuple(plan.left_out))
    try:
        discard_pending(folder)
        _unpack(calibrations, folder)
        OUTCOME.write(folder, outcome)
        write_atomically(folder / PENDING_RESTORE, fitting, 0o600)
        if not all((folder / UNPACKED / each.name).exists() for each in calibrations):
            raise UserError("It was stopped, since the wearer's words were erased meanwhile.")
    except (UserError, OSError) as error:
        with suppress(OSError):
            discard_pending(folder)
        raise UserError(f"Nothing was restored. {_reason(error)}") from error
    return plan.left_out


def finish_restore(file: SettingsFile, config: Config) -> None:
    """Call it while no device runs. Whatever goes wrong, the device must still start."""
    folder, replaced, failure = config.state_folder, [], ""
    if not is_pending(folder):
        return
    undo = Undo(folder, folder / UNDO, lambda mark: mark == _checksum(file.text().encode()))
    outcome = Outcome(at=time.time())
    try:
        undo.settle()
        outcome = _outcome_of_pending(folder)
        if outcome.state == "waiting":
            backup = read_backup(folder / PENDING_RESTORE, FILES)
            left_out = list(outcome.left_out)
            backup = replace(backup, files=_whole(backup.files, left_out))
            replaced = [_STORES[name] for name in backup.files if name in _STORES]
            _put_in_place(file, backup, undo, replace(outcome, left_out=tuple(left_out)))
    except Exception as error:
        failure = _reason(error)
    try:
        undo.settle()
    except (UserError, OSError) as error:
        reason = f"Part of it may be in place, until the next start tries again. {_reason(error)}"
        _fail(folder, Outcome(at=outcome.at), reason)
        return
    noted = OUTCOME.read_or(folder, outcome)
    if (noted.checksum, noted.state) == (outcome.checksum, "restored"):
        for store in replaced:
            store.drop_unsaved(folder)
    elif failure:
        _fail(folder, outcome, f"Nothing was changed. {failure}")
    with suppress(OSError):
        discard_pending(folder)
    save_now(folder)  # there may be room now


def _calibrations(state_folder: Path) -> list[Calibration]:
    def pieces(name: str) -> Iterator[bytes]:
        try:
            with (state_folder / FOLDER / name).open("rb") as file:
                yield from iter(partial(file.read, PIECE_BYTES), b"")
        except OSError as error:
            raise UserError(f"Cannot read {name}: {error.strerror}.") from error

    found = [
        Calibration(each["name"], each["at"], each["bytes"], partial(pieces, each["name"]))
        for each in Recordings(state_folder).read()
        if each["kind"] != WARM_UP
    ]
    check_calibrations(found)
    return found


def _whole(files: dict[str, bytes], left_out: list[str]) -> dict[str, bytes]:
    whole = {}
    for name, data in files.items():
        title, check = FILES[name]
        try:
            check(data.decode())
            whole[name] = data
        except (UserError, ValueError):
            left_out.append(
                f"{title.capitalize()}: left out, as damaged or from a newer brainswitch. "
                "What is on this device stays."
            )
    return whole


def _unpack(calibrations: list[Calibration], state_folder: Path) -> None:
    """While the switch still runs, since it can take minutes."""
    needed_bytes = sum(each.size_bytes for each in calibrations) + KEEP_FREE_BYTES
    if calibrations and shutil.disk_usage(state_folder).free < needed_bytes:
        raise UserError("The card has no room for its calibrations. Delete some recordings first.")
    for each in calibrations:
        write_atomically(path := state_folder / UNPACKED / each.name, each.pieces(), 0o600)
        os.utime(path, (each.at, each.at))


def _outcome_of_pending(folder: Path) -> Outcome:
    """Release 0.2.0 left no note beside its pending file."""
    with (folder / PENDING_RESTORE).open("rb") as pending:
        new = Outcome(hashlib.file_digest(pending, "sha256").hexdigest(), at=time.time())
    noted = OUTCOME.read_or(folder, new)
    return noted if noted.checksum == new.checksum else new


def _put_in_place(file: SettingsFile, backup: Backup, undo: Undo, outcome: Outcome) -> None:
    folder, slots = undo.folder, Slots(undo.folder)
    unpacked = {f"{FOLDER}/{path.name}": path for path in (folder / UNPACKED).glob("*")}
    calibrations = {name: path for name, path in unpacked.items() if not (folder / name).exists()}
    models = slots.files_changed_by(data for _, data in backup.models)
    old = file.text()
    new = file.changed(old, backup.settings)
    undo.begin(
        [*backup.files, *calibrations, *models, _SETTINGS_NOTE, OUTCOME.name],
        mark="" if new == old else _checksum(new.encode()),
    )
    for name, data in backup.files.items():
        if name in _STORES:
            _STORES[name].put(folder, with_our_notes(data, folder) if name == NOTES.name else data)
        else:
            write_atomically(folder / name, data, 0o600)
    for name, path in calibrations.items():
        (folder / FOLDER).mkdir(exist_ok=True)
        link_or_copy(path, folder / name)
    if calibrations:
        sync_folder(folder / FOLDER)
    _store_models(slots, backup.models)
    OUTCOME.write(folder, replace(outcome, state="restored", is_dismissed=False))
    file.change(backup.settings)
    undo.end()


def _fail(folder: Path, outcome: Outcome, reason: str) -> None:
    log.warning("The backup was not restored. %s", reason)
    OUTCOME.keep(folder, replace(outcome, state="failed", reason=reason, is_dismissed=False))
    save_now(folder)


def _reason(error: Exception) -> str:
    if isinstance(error, OSError):
        return f"{error.strerror}. The memory card may be full or worn out."
    if isinstance(error, UserError):
        return plain(str(error))
    log.error("The restore failed", exc_info=error)
    return "Ask whoever set up the device to look at its log."


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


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

    def is_new(self, calibration: Calibration) -> bool:
        name = calibration.name
        if not (_FILE_NAME.fullmatch(name) and name.endswith(ENDINGS)):
            self.left_out.append(f"{name!r:.60} was left out: that is no calibration's name.")
            return False
        path = self.config.state_folder / FOLDER / name
        if not os.access(path, os.F_OK):
            return True
        if path.stat().st_size != calibration.size_bytes:
            self.left_out.append(f"{name} was left out: another recording here has that name.")
        return False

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
