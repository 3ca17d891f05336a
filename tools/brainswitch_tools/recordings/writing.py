"""Saving a recording in a format that other programs open."""

import os
import tempfile
from pathlib import Path

from brainswitch.errors import UserError
from brainswitch.storage.files import write_atomically
from brainswitch_tools.recordings.recording import Recording


def check_writable(path: Path) -> None:
    """Finds what would stop `path` from being written, before time is spent on its contents."""
    try:
        nearest = next((each for each in path.parents if each.exists()), path)
        is_writable = nearest.is_dir() and os.access(nearest, os.W_OK) and not path.is_dir()
    except OSError as error:
        raise UserError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error
    if not is_writable:
        raise UserError(
            f"Cannot write {path}: it must be a file in a folder that you may write to. "
            "Choose another place."
        )


def write_recording(path: Path | str, recording: Recording) -> None:
    """The name's ending chooses BDF+, EDF+ or FIF."""
    path = Path(path)
    name = path.name.lower()
    if name.endswith((".bdf", ".edf")):
        data = _edf_bytes(recording, bdf=name.endswith(".bdf"))
    elif name.endswith((".fif", ".fif.gz")):
        data = _fif_bytes(recording, ".fif.gz" if name.endswith(".gz") else ".fif")
    else:
        raise UserError(f"Cannot write {path}: end its name in .bdf, .edf, .fif or .fif.gz.")
    write_atomically(path, data)


def _edf_bytes(recording: Recording, *, bdf: bool) -> bytes:
    from brainswitch.calibration.edf_export import encode_edf

    marks = [(each.onset_s, each.duration_s, each.label) for each in recording.annotations]
    return encode_edf(recording.microvolts, recording.rate_hz, recording.channels, marks, bdf=bdf)


def _fif_bytes(recording: Recording, suffix: str) -> bytes:
    import mne

    info = mne.create_info(list(recording.channels), recording.rate_hz, "eeg")
    raw = mne.io.RawArray(recording.microvolts * 1e-6, info, verbose="error")
    marks = recording.annotations
    raw.set_annotations(
        mne.Annotations(
            [each.onset_s for each in marks],
            [each.duration_s for each in marks],
            [each.label for each in marks],
        ),
        verbose="error",
    )
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / f"recording_raw{suffix}"
        raw.save(file, verbose="error")
        return file.read_bytes()
