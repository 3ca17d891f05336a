"""The device's own recordings, and the journal of a calibration that was cut off."""

from pathlib import Path

from brainswitch.calibration.journal import read_journal
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.options import ReadingOptions
from brainswitch_tools.recordings.recording import Annotation


def read(path: Path, options: ReadingOptions) -> Contents:
    raw = read_journal(path)
    contents = Contents(raw.microvolts, raw.rate_hz, "uV", list(raw.channels), are_electrodes=True)
    contents.annotations = [Annotation(*mark) for mark in raw.annotations]
    if raw.gaps:
        contents.note_missing(sum(length for _, length in raw.gaps))
    if raw.unread_bytes:
        contents.notes.append(f"Its last {raw.unread_bytes} bytes are torn, and were left out.")
    return contents
