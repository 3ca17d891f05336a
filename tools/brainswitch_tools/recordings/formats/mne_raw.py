"""What is common to the formats that are read through MNE."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from brainswitch.calibration.marks import BAD_PREFIX
from brainswitch.errors import UserError
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.limits import check_size
from brainswitch_tools.recordings.markers import Evidence, Markers
from brainswitch_tools.recordings.names import hints_at_markers, is_marker_name
from brainswitch_tools.recordings.recording import Annotation

# As EEGLAB, BrainVision and MNE mark where a recording was paused, cut or joined.
_BREAKS = ("boundary", "New Segment/", "EDGE boundary", "BAD boundary")
_BREAK_LABEL = f"{BAD_PREFIX}boundary"


def contents_of(raw: Any) -> Contents:
    rate_hz = float(raw.info["sfreq"])
    check_size("It", len(raw.ch_names), raw.n_times, rate_hz)
    kinds = raw.get_channel_types()
    eeg = [i for i, kind in enumerate(kinds) if kind == "eeg"]
    if not eeg:
        raise UserError(
            f"None of its channels is marked as EEG; their types are {', '.join(sorted({*kinds}))}."
            " Mark them with MNE's set_channel_types."
        )
    names = [raw.ch_names[i] for i in eeg]
    contents = Contents(raw.get_data(eeg, verbose="critical"), rate_hz, "V", names)
    _read_annotations(raw, contents)
    left_out = []
    for i, (name, kind) in enumerate(zip(raw.ch_names, kinds, strict=True)):
        if kind == "stim" or (kind == "misc" and (is_marker_name(name) or hints_at_markers(name))):
            values = raw.get_data([i], verbose="critical")[0]
            evidence = Evidence.NAMED if kind == "stim" else Evidence.GUESSED
            contents.markers.append(Markers.of_input(name, values, evidence))
        elif kind != "eeg":
            left_out.append(name)
    contents.note_left_out(left_out)
    if raw.info["bads"]:
        contents.notes.append(f"It marks these channels as bad: {', '.join(raw.info['bads'])}.")
    return contents


@contextmanager
def needing_companions(endings: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        missing = Path(error.filename).name if error.filename else f"{error!s:.200}"
        raise UserError(
            f"A file that goes with it is missing ({missing}). Keep its {endings} files together "
            "in one folder, unpacked, under the names that they were saved with."
        ) from error


def _read_annotations(raw: Any, contents: Contents) -> None:
    breaks = set()
    for each in raw.annotations:
        onset_s, label = float(each["onset"] - raw.first_time), str(each["description"])
        if label in _BREAKS:
            breaks.add(onset_s)
        else:
            label = BAD_PREFIX + label if label.startswith("Bad Interval/") else label
            contents.annotations.append(Annotation(onset_s, float(each["duration"]), label))
    inside = sorted(each for each in breaks if each > 1 / raw.info["sfreq"])
    contents.annotations += [Annotation(onset_s, 0.0, _BREAK_LABEL) for onset_s in inside]
    if inside:
        contents.notes.append(
            f"Places where it was paused, cut or joined: {len(inside)}, the first at "
            f"{inside[0]:.1f} s. No trial runs across one."
        )
