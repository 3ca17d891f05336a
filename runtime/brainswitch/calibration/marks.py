"""Annotations that are not trials, such as the recipe for training; and the filling of gaps."""

import json
import os
import shlex
import subprocess
from collections.abc import Iterable
from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import NDArray

from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.signal.stream import Floats

BAD_PREFIX = "BAD_"
"""MNE also leaves out whatever such an annotation covers."""
LOST_LABEL = "BAD_lost"
PADDING_LABEL = "BAD_ACQ_SKIP"
NOTE_PREFIX = "note: "
TARGET, OTHER = "target", "other"
"""An offer or a flash that held the wanted item, and one that did not."""

BRIDGED_S = 0.02
"""A gap this short is drawn across and otherwise ignored."""
STRETCH_S = 10.0
"""A label held longer than this is a state rather than a trial, and any part of it is of use."""

Mark = tuple[float, float, str]
"""Onset and duration in seconds, and a label."""
VERSION = 1
_OPENING = "recipe {"


def fill_gaps(microvolts: Floats, rate_hz: float) -> list[Mark]:
    """Replace NaN in place. A long gap becomes a flat line, which no one can take for EEG."""
    missing = np.asarray(~np.isfinite(microvolts).all(axis=0))
    marks = []
    for start, stop in _spans(missing):
        before = microvolts[:, start - 1 if start else stop]
        is_short = (stop - start) / rate_hz <= BRIDGED_S
        if is_short and stop < len(missing):
            line = np.linspace(before, microvolts[:, stop], stop - start + 2, axis=1)
            microvolts[:, start:stop] = line[:, 1:-1]
        else:
            microvolts[:, start:stop] = before[:, None]
        if not is_short:
            marks.append((start / rate_hz, (stop - start) / rate_hz, LOST_LABEL))
    return marks


def is_remark(label: str) -> bool:
    """Whether it is about the recording, rather than about what the wearer was asked to do."""
    return label.upper().startswith(BAD_PREFIX) or label.startswith(NOTE_PREFIX)


def is_usable(lasted_s: float, planned_s: float) -> bool:
    """Whether enough is left of a label that was cut short."""
    return lasted_s >= (1.0 if planned_s > STRETCH_S else planned_s / 2)


def _spans(flags: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The start and stop of each stretch of True."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


@dataclass(frozen=True)
class Recipe:
    """Each field is the text of the `train` flag of that name."""

    paradigm: str
    classes: str
    idle: str | None

    def gives(self, model: Model) -> bool:
        """Whether training by it gives a model of this kind."""
        has_classes = sorted(self.classes.split(",")) == sorted(model.classes)
        return has_classes and self.paradigm == model.paradigm

    def as_mark(self, **more: object) -> Mark:
        fields = {"version": VERSION, **asdict(self), **more}
        return 0.0, 0.0, f"{NOTE_PREFIX}recipe {json.dumps(fields)}"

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
