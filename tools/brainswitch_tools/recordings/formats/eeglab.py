"""EEGLAB's .set, through MNE. It is a MATLAB file, with its samples inside or in a .fdt."""

from pathlib import Path

import mne
from scipy.io import matlab

from brainswitch.errors import UserError
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.formats.mne_raw import contents_of, needing_companions
from brainswitch_tools.recordings.options import ReadingOptions


def read(path: Path, options: ReadingOptions) -> Contents:
    with path.open("rb") as file:
        if file.read(10) == b"MATLAB 7.3":
            raise UserError(
                "It is a MATLAB 7.3 file, which cannot be read. From EEGLAB, save it in the "
                "format of MATLAB 6.5 or 7, or export it as EDF+; from MATLAB, save it as CSV."
            )
        file.seek(0)
        variables = {name for name, *_ in matlab.whosmat(file)}
    if "EEG" not in variables and not {"srate", "nbchan", "data"} <= variables:
        raise UserError(
            "It is a MATLAB file, but not an EEGLAB dataset. Save it as CSV, with a row for each "
            "sample and a column for each channel."
        )
    try:
        with needing_companions(".set and .fdt"):
            return contents_of(mne.io.read_raw_eeglab(path, verbose="critical"))
    except TypeError as error:
        if "trials" not in str(error):
            raise
        raise UserError(
            "It is an EEGLAB dataset that was cut into epochs. Give the continuous one."
        ) from error
