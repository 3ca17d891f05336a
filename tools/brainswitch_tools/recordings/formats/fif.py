"""FIF, through MNE."""

from pathlib import Path

import mne

from brainswitch.errors import UserError
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.limits import check_size
from brainswitch_tools.recordings.options import ReadingOptions
from brainswitch_tools.recordings.recording import Annotation


def read(path: Path, options: ReadingOptions) -> Contents:
    raw = mne.io.read_raw_fif(path, verbose="critical")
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
    contents.annotations = [
        Annotation(
            float(each["onset"] - raw.first_time), float(each["duration"]), str(each["description"])
        )
        for each in raw.annotations
    ]
    if "stim" in kinds:
        codes = raw.get_data([kinds.index("stim")], verbose="critical")[0]
        contents.markers = codes.astype(int).astype(str)
    contents.note_left_out(
        [name for name, k in zip(raw.ch_names, kinds, strict=True) if k not in ("eeg", "stim")]
    )
    if raw.info["bads"]:
        contents.notes.append(f"It marks these channels as bad: {', '.join(raw.info['bads'])}.")
    return contents
