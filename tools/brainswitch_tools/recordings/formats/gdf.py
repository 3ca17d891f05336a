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
        copy = Path(folder) / "recording.gdf"
        if path.suffix.lower() != ".gdf":  # MNE goes by the name
            path = Path(shutil.copyfile(path, copy))
        try:
            raw = mne.io.read_raw_gdf(path, verbose="critical")
        except IndexError:
            # The table of events is optional, but MNE needs its first byte. Mode 0 is no table.
            if path != copy:
                shutil.copyfile(path, copy)
            with copy.open("ab") as file:
                file.write(b"\0")
            raw = mne.io.read_raw_gdf(copy, verbose="critical")
        return contents_of(raw)
