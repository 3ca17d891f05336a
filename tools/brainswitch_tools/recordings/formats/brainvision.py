"""BrainVision, through MNE: a header that names a file of samples and one of markers."""

import re
import tempfile
from pathlib import Path

import mne

from brainswitch.errors import UserError
from brainswitch.text.reading import read_bytes
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.encoding import decode
from brainswitch_tools.recordings.formats.mne_raw import contents_of, needing_companions
from brainswitch_tools.recordings.limits import MAX_EVENTS_BYTES
from brainswitch_tools.recordings.options import ReadingOptions


def read(path: Path, options: ReadingOptions) -> Contents:
    if path.suffix not in (".vhdr", ".ahdr"):
        raise UserError("It is a BrainVision header. End its name in .vhdr, in small letters.")
    header = decode(read_bytes(path, MAX_EVENTS_BYTES), [])
    markers = _named(header, "MarkerFile")
    notes: list[str] = []
    with needing_companions(".vhdr, .vmrk and .eeg"), tempfile.TemporaryDirectory() as folder:
        try:
            raw = mne.io.read_raw_brainvision(path, verbose="critical")
        except UnicodeDecodeError:  # MNE stumbles on markers in a legacy code page
            copy = _in_utf8(path, header, Path(folder), notes)
            raw = mne.io.read_raw_brainvision(copy, verbose="critical")
        contents = contents_of(raw)
    if markers and not contents.annotations and not (path.parent / markers).exists():
        notes.append(f"Its file of markers, {markers}, is missing.")
    contents.notes += notes
    return contents


def _named(header: str, key: str) -> str:
    found = re.search(rf"^{key}=(.*\S)", header, re.MULTILINE)
    return found[1] if found else ""


def _in_utf8(path: Path, header: str, folder: Path, notes: list[str]) -> Path:
    """Copies of the header and the markers, which point to the samples where they lie."""
    markers = path.parent / _named(header, "MarkerFile")
    markers = markers if markers.is_file() else path.with_suffix(".vmrk")
    settings = {
        "Codepage": "UTF-8",
        "MarkerFile": "copy.vmrk",
        "DataFile": path.parent.resolve() / _named(header, "DataFile"),
    }
    texts = {path.suffix: header, ".vmrk": decode(read_bytes(markers, MAX_EVENTS_BYTES), notes)}
    for suffix, text in texts.items():
        keys = ((line, line.partition("=")[0]) for line in text.splitlines())
        lines = (f"{key}={settings[key]}" if key in settings else line for line, key in keys)
        (folder / f"copy{suffix}").write_text("\n".join(lines) + "\n", "utf-8")
    return folder / f"copy{path.suffix}"
