"""How a recording is to be trained on. It travels inside the recording, as a note."""

import json
import os
import shlex
import subprocess
from collections.abc import Iterable
from dataclasses import asdict, dataclass

from brainswitch.calibration.marks import NOTE_PREFIX, Mark
from brainswitch.errors import UserError

VERSION = 1
_OPENING = "recipe {"


@dataclass(frozen=True)
class Recipe:
    """Each field is the text of the `train` flag of that name."""

    paradigm: str
    classes: str
    idle: str | None

    def as_mark(self) -> Mark:
        return 0.0, 0.0, f"{NOTE_PREFIX}recipe {json.dumps({'version': VERSION} | asdict(self))}"

    def train_arguments(self) -> list[str]:
        words: list[str] = []
        for flag, value in asdict(self).items():
            if value is not None:
                words += [f"--{flag}={value}"] if value.startswith("-") else [f"--{flag}", value]
        return words

    def train_command(self, recording: str) -> str:
        name = f"./{recording}" if recording.startswith("-") else recording
        out = ["--out", "models/me.bsm"]
        return as_typed(["brainswitch", "train", name, *self.train_arguments(), *out])


def find_recipe(notes: Iterable[str]) -> Recipe | None:
    """The recipe among a recording's notes, or its annotations' labels."""
    for note in notes:
        if (start := note.find(_OPENING)) < 0:
            continue
        try:
            fields, _ = json.JSONDecoder().raw_decode(note, start + len(_OPENING) - 1)
            if fields["version"] > VERSION:
                raise UserError("A recording is from a newer brainswitch. Upgrade this one.")
            paradigm, classes, idle = fields["paradigm"], fields["classes"], fields["idle"]
        except (ValueError, KeyError, TypeError, RecursionError):
            continue  # someone's own note, which only looks like ours
        if isinstance(paradigm, str) and isinstance(classes, str) and isinstance(idle, str | None):
            return Recipe(paradigm, classes, idle)
    return None


def as_typed(command: list[str]) -> str:
    """Windows' prompt takes single quotes for part of a name."""
    return subprocess.list2cmdline(command) if os.name == "nt" else shlex.join(command)
