"""The config file as the running device changes it, and a note of the last good version.

The note is written first and names the new text by its checksum. So a power cut leaves the old
file, or the new one on trial, and a file that someone has since edited by hand is left alone.
"""

import hashlib
import os
import stat
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import tomli

from brainswitch.config import Config
from brainswitch.config.changeable import FEATURES, Changes, changeable_values, check_changeable
from brainswitch.config.schema import MAX_TOML_BYTES, build
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.storage.files import locked, write_atomically
from brainswitch.storage.store import JsonStore
from brainswitch.text.reading import read_text

PENDING_RESTORE = "settings/restoring.zip"
"""In the state folder: a backup that has been accepted, and is yet to be put in place."""


class ModelWouldStopError(UserError):
    """The electrodes are in order, but the model in use cannot run on them."""


@dataclass(frozen=True)
class TrialNote:
    last_good: str = ""
    """The whole text of the file."""
    tried: tuple[str, ...] = ()
    """Checksums of the texts that came after it."""
    on_trial: bool = False
    strikes: int = 0
    refusal: str = ""
    """Why the last change was taken back."""


_NOTE = JsonStore("settings/last-good.json", TrialNote, "the settings to go back to")


class SettingsFile:
    """Every method may wait for the disk."""

    def __init__(self, path: Path, state_folder: Path) -> None:
        self.path = path.absolute()
        self.check: Callable[[Config, Model | None], None] = lambda config, model: None
        """Refuses what would not start on this device."""
        self.model: Model | None = None
        """The one that is running."""
        self.is_switch_down = False
        """There is a model, and it does not start."""
        self._state_folder = state_folder
        self._note_folder = (state_folder / _NOTE.name).parent

    def text(self) -> str:
        return read_text(self.path, MAX_TOML_BYTES)

    def parse(self, text: str) -> Config:
        try:
            table = tomli.loads(text)
        except (ValueError, RecursionError) as error:
            raise UserError(f"{self.path} is not valid TOML: {error}. Mend it first.") from error
        return replace(build(Config, table, self.path.parent), state_folder=self._state_folder)

    def note(self) -> TrialNote:
        """A note that cannot be read costs only the way back."""
        return _NOTE.read_or(self._state_folder, TrialNote())

    def note_on(self, text: str) -> TrialNote | None:
        """The note, if it is about `text`."""
        note = self.note()
        return note if _checksum(text) in note.tried else None

    def changed(self, text: str, changes: Changes) -> str:
        from brainswitch.config.editing import edited

        self.parse(text)
        features = {key: value for key, value in changes.items() if key in FEATURES}
        check_changeable(features)
        switched = edited(text, features)
        # A key that already has its value is not written, so that a default stays a default.
        try:
            now = changeable_values(self.parse(switched))
        except UserError:  # the other changes may mend it
            now = {}
        needed = {
            key: value for key, value in changes.items() if value is None or now.get(key) != value
        }
        check_changeable(needed)
        result = edited(switched, needed | features)
        return text if tomli.loads(result) == tomli.loads(text) else result

    def change(self, changes: Changes) -> bool:
        """Check and save them, to be tried at the next start. False if nothing differs."""
        with locked(self._note_folder):
            old = self.text()
            return self._try(old, self.changed(old, changes))

    def rewire(self, channels: list[str]) -> bool:
        """Save electrodes that the model cannot run on. No trial, which would take them back."""
        with locked(self._note_folder):
            old = self.text()
            new = self.changed(old, {"board.channels": channels})
            return self._try(old, new, stops_model=True)

    def undo(self) -> bool:
        with locked(self._note_folder):
            old = self.text()
            note = self.note_on(old)
            if note is None:
                raise UserError("There is no change to undo.")
            return self._try(old, note.last_good)

    def mark(self, text: str, on_trial: bool, strikes: int, refusal: str = "") -> None:
        """Store how the trial of `text` stands, unless the file has moved on."""
        with locked(self._note_folder):
            if self.text() == text and (note := self.note_on(text)) is not None:
                self._keep(replace(note, on_trial=on_trial, strikes=strikes, refusal=refusal))

    def go_back_from(self, text: str) -> None:
        with locked(self._note_folder):
            if self.text() == text and (note := self.note_on(text)) is not None:
                self._write(note.last_good)

    def check_writable(self) -> None:
        if not os.access(self.path.resolve().parent, os.W_OK):
            raise UserError(
                "This device may not change its own settings until it is installed again. "
                "On a Pi, run `sudo brainswitch install`."
            )

    def _try(self, old: str, new: str, stops_model: bool = False) -> bool:
        if new == old:
            return False
        if len(new.encode()) > MAX_TOML_BYTES:
            raise UserError("These settings are too long.")
        config = self.parse(new)
        self.check(config, None if stops_model else self.model)
        self.check_writable()
        earlier = self.note_on(old)
        is_rewired = config.board.channels != self.parse(old).board.channels
        if stops_model or (self.is_switch_down and is_rewired):
            # A failed trial would go back to the electrodes on which the wearer had no switch.
            self._keep(TrialNote(old, (_checksum(new),)))
        elif earlier is not None and earlier.on_trial:  # `old` has yet to prove itself
            self._keep(TrialNote(earlier.last_good, (_checksum(old), _checksum(new)), True))
        else:
            self._keep(TrialNote(old, (_checksum(new),), True))
        self._write(new)
        return True

    def _keep(self, note: TrialNote) -> None:
        _NOTE.write(self._state_folder, note)

    def _write(self, text: str) -> None:
        target = self.path.resolve()
        # Other users read it too, which the service's umask would stop.
        write_atomically(target, text.encode(), exact_mode=stat.S_IMODE(target.stat().st_mode))


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
