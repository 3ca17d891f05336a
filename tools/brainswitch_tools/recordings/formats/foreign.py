"""Formats that are not read, each with the way to one that is."""

from pathlib import Path

from brainswitch.errors import UserError

_SAVE_AS_CSV = "From the spreadsheet, save as CSV."
_EXPORT_CSV = "Save it as CSV, with a row for each sample and a column for each channel."
_EXPORT_EDF = "Export it as EDF+ from the program that made it, or as FIF from MNE."
_HEADER = "Name the .vhdr file that goes with it."

_BY_START = {
    b"\xd0\xcf\x11\xe0": ("an Excel workbook", _SAVE_AS_CSV),
    b"\x93NUMPY": ("a NumPy array", _EXPORT_CSV),
    b"\x80\x03": ("a Python pickle", _EXPORT_CSV),
    b"\x80\x04": ("a Python pickle", _EXPORT_CSV),
    b"\x80\x05": ("a Python pickle", _EXPORT_CSV),
    b"\x89HDF": ("an HDF5 file", _EXPORT_EDF),
    b"PAR1": ("a Parquet table", _EXPORT_CSV),
    b"ARROW1": ("a Feather table", _EXPORT_CSV),
    b"SQLite format": ("an SQLite database", _EXPORT_CSV),
    b"Version 3.0\0": ("a Neuroscan recording", _EXPORT_EDF),
    b"EEG-1": ("a Nihon Kohden recording", _EXPORT_EDF),
    b"EEG-2": ("a Nihon Kohden recording", _EXPORT_EDF),
    b"* MICROMED": ("a Micromed recording", _EXPORT_EDF),
    b"BCI2000V": ("a BCI2000 recording", "Convert it to GDF or BrainVision with BCI2000Export."),
    b"HeaderLen=": ("a BCI2000 recording", "Convert it to GDF or BrainVision with BCI2000Export."),
    b"Brain Vision Data Exchange Marker": ("the markers of a BrainVision recording", _HEADER),
    b"BrainVision Data Exchange Marker": ("the markers of a BrainVision recording", _HEADER),
    b"%PDF": ("a PDF document", "Name the recording itself."),
    b"7z\xbc\xaf": ("a 7-Zip archive", "Unpack it first."),
    b"Rar!": ("a RAR archive", "Unpack it first."),
    b"BZh9": ("packed with bzip2", "Unpack it first."),
    b"\xfd7zXZ": ("packed with xz", "Unpack it first."),
    b"<?xml": ("XML", _EXPORT_CSV),
}
# For those whose first bytes do not tell. An ending counts only if the file is not text.
_BY_ENDING = {
    ".xlsx": ("an Excel workbook", _SAVE_AS_CSV),
    ".ods": ("a spreadsheet", _SAVE_AS_CSV),
    ".numbers": ("a spreadsheet", _SAVE_AS_CSV),
    ".npz": ("a set of NumPy arrays", _EXPORT_CSV),
    ".bsm": ("a model", "Name a recording."),
    ".eeg": ("the samples of a BrainVision recording, or another maker's format", _HEADER),
    ".fdt": ("the samples of an EEGLAB dataset", "Name the .set file that goes with it."),
    ".ov": ("an OpenViBE stream", "Convert it to CSV or GDF with openvibe-convert."),
    ".muse": ("a Muse recording", "Convert it to CSV, or record as CSV in Mind Monitor."),
    ".cnt": ("a Neuroscan or ANT recording", _EXPORT_EDF),
    ".mff": ("an EGI recording", _EXPORT_EDF),
    ".cdt": ("a Curry recording", _EXPORT_EDF),
    ".acq": ("a BIOPAC recording", _EXPORT_EDF),
    ".wav": ("a sound file", _EXPORT_CSV),
}


def refuse_foreign(path: Path, head: bytes) -> None:
    """Returns if it may be a table. A folder has no `head`."""
    found = next((each for start, each in _BY_START.items() if head.startswith(start)), None)
    is_zip = head.startswith(b"PK\3\4")
    is_binary = is_zip or _is_binary(head)
    if is_binary or not head:
        found = found or _BY_ENDING.get(path.suffix.lower())
    if is_zip:
        found = found or ("a zip archive", "Unpack it first; from a spreadsheet, save as CSV.")
    if b"".join(head.split()).startswith((b'{"', b"[{", b"[[")):
        found = ("JSON", _EXPORT_CSV)
    if found:
        raise UserError(f"It is {found[0]}, which cannot be read as a recording. {found[1]}")
    if is_binary:
        raise UserError(
            "It is not a recording of a known kind. These can be read: EDF, BDF, GDF, FIF, XDF, "
            "BrainVision, EEGLAB, CSV, OpenBCI GUI, BrainFlow and SD-card text, and brainswitch's "
            "own .bsr. Export it as EDF+; from a spreadsheet, save as CSV."
        )


def _is_binary(head: bytes) -> bool:
    is_marked_text = head.startswith((b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff"))
    return sum(0 < byte < 8 for byte in head) > len(head) / 200 and not is_marked_text
