"""The files of a restore that has been accepted, and the note of how it went."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from brainswitch.storage.settings import PENDING_RESTORE
from brainswitch.storage.store import JsonStore

_SCRATCH = "settings/restoring"
UNPACKED, UNDO = f"{_SCRATCH}/calibrations", f"{_SCRATCH}/undo"
"""In the state folder."""


@dataclass(frozen=True)
class Outcome:
    checksum: str = ""
    """Of the pending file, which is never used again once it has been restored or has failed."""
    state: Literal["waiting", "restored", "failed"] = "waiting"
    at: float = 0.0
    left_out: tuple[str, ...] = ()
    reason: str = ""
    is_dismissed: bool = False


OUTCOME = JsonStore("restore.json", Outcome, "how the last restore went")


def is_pending(state_folder: Path) -> bool:
    return (state_folder / PENDING_RESTORE).is_file()


def last_outcome(state_folder: Path) -> Outcome | None:
    """What the carer has yet to dismiss."""
    outcome = OUTCOME.read_or(state_folder, Outcome(is_dismissed=True))
    if outcome.state == "waiting" and not is_pending(state_folder):
        outcome = replace(outcome, state="failed", reason="It was stopped. Nothing was changed.")
    return None if outcome.is_dismissed else outcome


def discard_pending(state_folder: Path) -> None:
    """Also what a power cut left of one. Raises OSError."""
    pending = state_folder / PENDING_RESTORE
    for path in (*pending.parent.glob(pending.name), *pending.parent.glob(f".{pending.name}.*")):
        path.unlink(missing_ok=True)
    if (state_folder / _SCRATCH).exists():
        shutil.rmtree(state_folder / _SCRATCH)
