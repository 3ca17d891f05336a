"""FIF, through MNE."""

from pathlib import Path

import mne

from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.formats.mne_raw import contents_of
from brainswitch_tools.recordings.options import ReadingOptions


def read(path: Path, options: ReadingOptions) -> Contents:
    return contents_of(mne.io.read_raw_fif(path, verbose="critical"))
