"""A table of events that goes with a recording."""

import re
from pathlib import Path

import numpy as np

from brainswitch.errors import UserError
from brainswitch.stream import Floats
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.encoding import read_any_text
from brainswitch_tools.recordings.layout import name_and_unit, seconds_per
from brainswitch_tools.recordings.limits import MAX_EVENTS_BYTES
from brainswitch_tools.recordings.recording import Annotation
from brainswitch_tools.recordings.table import Table
from brainswitch_tools.recordings.timing.stamps import unix_scale
from brainswitch_tools.recordings.timing.timeline import Timeline

# Of two columns that could serve, the one whose name comes first here does.
_NAMES = {
    "onset": "onset start starttime begin time timestamp t seconds",
    "sample": "sample samples onsetsample sampleindex",
    "duration": "duration length dur",
    "end": "end stop offset endtime",
    "label": "label trialtype description annotation class condition event eventtype type marker "
    "name cue trigger value code identifier",
}
_UNNAMED = {2: ["onset", "label"], 3: ["onset", "duration", "label"]}
_NOTABLE_DRIFT_S = 0.25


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


def read_events(path: Path, contents: Contents, timeline: Timeline) -> list[Annotation]:
    notes: list[str] = []
    text = read_any_text(path, MAX_EVENTS_BYTES, notes)
    try:
        table = Table(text)
        events = _Events(table).read(contents, timeline)
    except UserError as error:
        raise UserError(f"{path}: {error}") from error
    contents.notes += [f"{path.name}: {note}" for note in notes + table.notes]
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

    def read(self, contents: Contents, timeline: Timeline) -> list[Annotation]:
        if "onset" in self._columns:
            starts_s = self._seconds("onset")
            ends_s = self._seconds("end") if "end" in self._columns else starts_s
            onsets_s, scale = _on_sample_clock(starts_s, contents, timeline)
            starts_s, ends_s = starts_s * scale, ends_s * scale
        else:
            onsets_s = starts_s = ends_s = timeline.at_rows(self._seconds("sample"))
        durations_s = (
            self._seconds("duration") if "duration" in self._columns else ends_s - starts_s
        )
        durations_s = np.nan_to_num(durations_s)
        labels = self._table.texts(self._columns["label"])
        if not any(labels):
            raise UserError("Its column of labels is empty. Give each event a label.")
        for index in np.flatnonzero(~np.isfinite(onsets_s) | (durations_s < 0))[:1]:
            raise UserError(
                f"Line {self._table.line_number(index)} has no onset, or ends before it starts. "
                "Correct or remove that line."
            )
        seconds = timeline.seconds
        if np.mean((onsets_s < 0) | (onsets_s >= seconds)) > 0.5:
            remedy = "If they are not in seconds, name their column onset_ms or sample."
            if unix_scale(np.median(onsets_s)):
                remedy = (
                    "They are clock times, and the recording has no time stamps that cover them. "
                    "Check the file and the time zone, or count seconds from the first sample."
                )
            raise UserError(
                f"Most of its onsets lie outside the recording's {seconds:.1f} s. {remedy}"
            )
        return list(map(Annotation, onsets_s.tolist(), durations_s.tolist(), labels))

    def _seconds(self, role: str) -> Floats:
        column = self._columns[role]
        return self._table.seconds(column) * (seconds_per(self._titles[column][1]) or 1.0)


def _on_sample_clock(
    onsets_s: Floats, contents: Contents, timeline: Timeline
) -> tuple[Floats, float]:
    """Onsets count from the first sample, unless they fall within the recording's own times.

    Also gives the seconds in their unit, since Unix time may be in milliseconds.
    """
    clock_s = contents.clock_s
    if clock_s is not None and clock_s[0] != 0 and np.isfinite(onsets_s).all():
        scale = unix_scale(np.median(onsets_s)) or 1.0
        # Small numbers could be meant either way, so nearly all of them must fit.
        enough = 0.5 if clock_s[0] > timeline.seconds else 0.9
        for offset_s in (0.0, contents.wall_clock_offset_s):
            found_s = timeline.at_stamps(onsets_s * scale - offset_s)
            if np.mean((found_s >= 0) & (found_s < timeline.seconds)) >= enough:
                contents.notes.append(
                    "The events' onsets were matched to the recording's own times."
                )
                return found_s, scale
    if abs(timeline.drift_s) > _NOTABLE_DRIFT_S:
        contents.notes.append(
            f"The computer's clock and the samples drift apart by {abs(timeline.drift_s):.1f} s. "
            "The onsets were counted in samples; if the computer timed them, give them as its "
            "clock times."
        )
    return onsets_s, 1.0
