"""A table of events that goes with a recording."""

import re
from pathlib import Path

import numpy as np

from brainswitch.errors import UserError
from brainswitch.signal.stream import Floats
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.encoding import read_any_text
from brainswitch_tools.recordings.layout import name_and_unit, seconds_per
from brainswitch_tools.recordings.limits import MAX_EVENTS_BYTES
from brainswitch_tools.recordings.recording import Annotation
from brainswitch_tools.recordings.table import Table
from brainswitch_tools.recordings.timing.stamps import DAY_S, unix_scale
from brainswitch_tools.recordings.timing.timeline import Timeline

# Of two columns that could serve, the one whose name comes first here does.
_NAMES = {
    "onset": "onset start starttime begin time timestamp t seconds",
    "sample": "sample samples onsetsample startsample sampleindex",
    "duration": "duration length dur",
    "end": "end stop offset endtime endsample",
    "label": "label trialtype description annotation class condition event eventtype type marker "
    "name cue trigger value code identifier",
}
_UNNAMED = {2: ["onset", "label"], 3: ["onset", "duration", "label"]}
_NOTABLE_DRIFT_S = 0.25
_MOST_OVERLAPPED = 10
"""No event lasts through more of the later ones than this."""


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
            is_clock = ":" in self._table.some(self._columns["onset"])[0]
            onsets_s, scale = _on_sample_clock(starts_s, contents, timeline, is_clock=is_clock)
            unit_s = scale * (self._unit_s("onset") or 1.0)
            ends_s = self._seconds("end") if "end" in self._columns else starts_s
            durations_s = (ends_s - starts_s) * scale
        else:
            onsets_s, unit_s = timeline.at_rows(self._seconds("sample")), 1 / timeline.rate_hz
            durations_s = (
                self._ends_s(timeline) - onsets_s if "end" in self._columns else 0 * onsets_s
            )
        if "duration" in self._columns:
            durations_s = self._durations_s(onsets_s, unit_s, timeline.seconds, contents.notes)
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

    def _ends_s(self, timeline: Timeline) -> Floats:
        """Beside onsets in samples, ends are in samples too unless they name a unit."""
        ends = self._seconds("end")
        return ends if self._unit_s("end") else timeline.at_rows(ends)

    def _durations_s(
        self, onsets_s: Floats, onset_unit_s: float, seconds: float, notes: list[str]
    ) -> Floats:
        """With no unit they are seconds, unless they fit only in the unit of the onsets."""
        durations = np.nan_to_num(self._seconds("duration"))
        onsets = np.unique(onsets_s[np.isfinite(onsets_s)])
        room_s = _MOST_OVERLAPPED * np.median(np.diff(onsets)) if len(onsets) > 1 else seconds
        usual = np.median(durations[durations > 0]) if np.any(durations > 0) else 0.0
        if self._unit_s("duration") or usual <= min(room_s, 2 * seconds):
            return durations
        if onset_unit_s < 1:
            notes.append("The events' durations were read in the same unit as their onsets.")
            return durations * onset_unit_s
        notes.append(
            f"The events last about {usual:g} s, which is longer than there is room for. "
            "If they are in milliseconds, name their column duration_ms."
        )
        return durations

    def _seconds(self, role: str) -> Floats:
        return self._table.seconds(self._columns[role]) * (self._unit_s(role) or 1.0)

    def _unit_s(self, role: str) -> float | None:
        return seconds_per(self._titles[self._columns[role]][1])


def _on_sample_clock(
    onsets_s: Floats, contents: Contents, timeline: Timeline, *, is_clock: bool
) -> tuple[Floats, float]:
    """Onsets count from the first sample, unless they fall within the recording's own times.

    Also gives the seconds in their unit, since Unix time may be in milliseconds.
    """
    clock_s = contents.clock_s
    if clock_s is not None and clock_s[0] != 0 and np.isfinite(onsets_s).all():
        scale = unix_scale(np.median(onsets_s)) or 1.0
        # Small numbers could be meant either way, so nearly all of them must fit.
        enough = 0.5 if clock_s[0] > timeline.seconds else 0.9
        readings_s = [onsets_s * scale, onsets_s * scale - contents.wall_clock_offset_s]
        if is_clock and np.median(onsets_s) > timeline.seconds and onsets_s.max() < DAY_S:
            # Times of day, each on the date that puts it nearest to the recording's start.
            readings_s.append(
                readings_s[1] + DAY_S * np.round((clock_s[0] - readings_s[1]) / DAY_S)
            )
        for stamps_s in readings_s:
            found_s = timeline.at_stamps(stamps_s)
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
