"""GDF, through MNE."""

import shutil
import tempfile
from pathlib import Path

import mne

from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.formats.mne_raw import contents_of
from brainswitch_tools.recordings.options import ReadingOptions


def read(path: Path, options: ReadingOptions) -> Contents:
    with tempfile.TemporaryDirectory() as folder:
        if path.suffix.lower() != ".gdf":  # MNE goes by the name
            path = Path(shutil.copyfile(path, Path(folder) / "recording.gdf"))
        return contents_of(mne.io.read_raw_gdf(path, verbose="critical"))
