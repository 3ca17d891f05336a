"""A table of events that goes with a recording."""

import re
from pathlib import Path

import numpy as np

from brainswitch.errors import UserError
from brainswitch.files import read_text
from brainswitch.stream import Floats
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.layout import name_and_unit, seconds_per
from brainswitch_tools.recordings.limits import MAX_EVENTS_BYTES
from brainswitch_tools.recordings.recording import Annotation
from brainswitch_tools.recordings.table import Table

# Of two columns that could serve, the one whose name comes first here does.
_NAMES = {
    "onset": "onset start starttime begin time timestamp t seconds",
    "sample": "sample samples onsetsample sampleindex",
    "duration": "duration length dur",
    "end": "end stop offset endtime",
    "label": "label trialtype description annotation class condition event eventtype type marker "
    "name cue trigger value code",
}
_UNNAMED = {2: ["onset", "label"], 3: ["onset", "duration", "label"]}


def find_events_file(recording: Path) -> Path | None:
    """For `run1.csv`, one such as `run1_events.tsv`. A BIDS name's `_eeg` is dropped."""
    stem = re.sub(r"(_eeg|_raw)?\.\w+(\.gz)?$", "", recording.name, flags=re.IGNORECASE)
    pattern = re.compile(rf"{re.escape(stem)}(_eeg|_raw)?[-_. ]events\.(csv|tsv|txt)", re.I)
    try:
        return min(
            (p for p in recording.parent.iterdir() if pattern.fullmatch(p.name)), default=None
        )
    except OSError:
        return None


def read_events(path: Path, contents: Contents, rate_hz: float) -> list[Annotation]:
    text = read_text(path, MAX_EVENTS_BYTES)
    try:
        table = Table(text)
        events = _Events(table).read(contents, rate_hz)
    except UserError as error:
        raise UserError(f"{path}: {error}") from error
    contents.notes += [f"{path.name}: {note}" for note in table.notes]
    return events


class _Events:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._titles = [name_and_unit(t) for t in table.header or _UNNAMED.get(table.width, [])]
        keys = [re.sub(r"[\W_]", "", name.lower()) for name, _ in self._titles]
        self._columns = {
            role: keys.index(found[0])
            for role, names in _NAMES.items()
            if (found := [name for name in names.split() if name in keys])
        }
        if "label" not in self._columns or not {"onset", "sample"} & set(self._columns):
            raise UserError(
                "It needs a column named onset (in seconds) or sample, one named label, and "
                f"perhaps one named duration. It has: {', '.join(table.header) or 'no names':.200}."
            )

    def read(self, contents: Contents, rate_hz: float) -> list[Annotation]:
        if "onset" in self._columns:
            starts_s = self._seconds("onset")
            ends_s = self._seconds("end") if "end" in self._columns else starts_s
            onsets_s = _on_sample_clock(starts_s, contents)
        else:
            onsets_s = starts_s = ends_s = self._seconds("sample") / rate_hz
        durations_s = (
            self._seconds("duration") if "duration" in self._columns else ends_s - starts_s
        )
        durations_s = np.nan_to_num(durations_s)
        labels = self._table.texts(self._columns["label"])
        for index in np.flatnonzero(~np.isfinite(onsets_s) | (durations_s < 0))[:1]:
            raise UserError(
                f"Line {self._table.line_number(index)} has no onset, or ends before it starts. "
                "Correct or remove that line."
            )
        seconds = contents.values.shape[1] / rate_hz
        if np.mean((onsets_s < 0) | (onsets_s >= seconds)) > 0.5:
            raise UserError(
                f"Most of its onsets lie outside the recording's {seconds:.1f} s. If they are not "
                "in seconds, name their column onset_ms or sample."
            )
        return list(map(Annotation, onsets_s.tolist(), durations_s.tolist(), labels))

    def _seconds(self, role: str) -> Floats:
        column = self._columns[role]
        return self._table.seconds(column) * (seconds_per(self._titles[column][1]) or 1.0)


def _on_sample_clock(onsets_s: Floats, contents: Contents) -> Floats:
    """Onsets count from the first sample, unless they fall within the recording's own times."""
    clock_s = contents.clock_s
    if clock_s is None or clock_s[0] == 0 or contents.rate_hz is None:
        return onsets_s
    for scale in (1.0, 1e-3) if clock_s[0] > 1e9 else (1.0,):  # Unix time may be in milliseconds
        stamps_s = onsets_s * scale
        if np.mean((clock_s[0] <= stamps_s) & (stamps_s <= clock_s[-1])) > 0.9:
            contents.notes.append("The events' onsets were matched to the recording's own times.")
            return np.array([contents.onset_s(stamp_s) for stamp_s in stamps_s])
    return onsets_s
