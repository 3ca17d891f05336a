"""BrainVision, through MNE: a header that names a file of samples and one of markers."""

import re
from pathlib import Path

import mne

from brainswitch.errors import UserError
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.formats.mne_raw import contents_of, needing_companions
from brainswitch_tools.recordings.options import ReadingOptions


def read(path: Path, options: ReadingOptions) -> Contents:
    if path.suffix not in (".vhdr", ".ahdr"):
        raise UserError("It is a BrainVision header. End its name in .vhdr, in small letters.")
    with needing_companions(".vhdr, .vmrk and .eeg"):
        contents = contents_of(mne.io.read_raw_brainvision(path, verbose="critical"))
    named = re.search(r"^MarkerFile=(.*\S)", path.read_text("utf-8", "replace"), re.MULTILINE)
    if named and not contents.annotations and not (path.parent / named[1]).exists():
        contents.notes.append(f"Its file of markers, {named[1]}, is missing.")
    return contents
