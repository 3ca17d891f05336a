"""Taking back a change to several files, after a failure or a power cut.

Each file gets a second name before the change, so taking it back needs no room on the card.
That holds only for files that are replaced whole, as `write_atomically` does.
"""

import os
import shutil
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from brainswitch.storage.files import link_or_copy, sync_folder
from brainswitch.storage.store import JsonStore


@dataclass(frozen=True)
class _Journal:
    held: tuple[str, ...]
    """Their second names are their places in this list."""
    absent: tuple[str, ...]
    mark: str


_JOURNAL = JsonStore("undo.json", _Journal, "what a restore replaces")


@dataclass(frozen=True)
class Undo:
    """Methods block, and raise OSError or UserError."""

    folder: Path
    scratch: Path
    has_happened: Callable[[str], bool]
    """Given the mark, whether a last step that cannot be taken back has been made."""

    def begin(self, names: Iterable[str], mark: str) -> None:
        names = set(names)
        held = tuple(name for name in names if (self.folder / name).exists())
        shutil.rmtree(self.scratch, ignore_errors=True)
        self.scratch.mkdir(0o700, parents=True)
        for place, name in enumerate(held):
            link_or_copy(self.folder / name, self.scratch / str(place))
        sync_folder(self.scratch.parent)
        _JOURNAL.write(self.scratch, _Journal(held, tuple(names - set(held)), mark))

    def end(self) -> None:
        """Let the files stand as they now are."""
        (self.scratch / _JOURNAL.name).unlink()
        _sync(self.scratch)

    def settle(self) -> None:
        """Take back a change that began and did not end. This can be repeated."""
        if (journal := _JOURNAL.peek(self.scratch)) is None:
            return
        if not self.has_happened(journal.mark):
            for name in journal.absent:
                if os.path.lexists(self.folder / name):
                    (self.folder / name).unlink()
            for place, name in enumerate(journal.held):
                with suppress(FileNotFoundError):  # it is back already
                    (self.scratch / str(place)).replace(self.folder / name)
            for parent in {(self.folder / name).parent for name in journal.held + journal.absent}:
                _sync(parent)
        self.end()


def _sync(folder: Path) -> None:
    with suppress(OSError):  # the fault that stopped the change must not stop its undoing
        sync_folder(folder)
