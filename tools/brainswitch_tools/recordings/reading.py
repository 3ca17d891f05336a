"""One way in for every format: find what a file holds, then settle what it leaves open."""

import gzip
import stat
import tempfile
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np

from brainswitch.calibration.marks import fill_gaps
from brainswitch.channels import canonical, tidy
from brainswitch.errors import UserError
from brainswitch.storage import raw_format
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.events import find_events_file, read_events
from brainswitch_tools.recordings.labels import (
    from_markers,
    settle_labels,
    split_remarks,
    without_remarks,
)
from brainswitch_tools.recordings.limits import MAX_BINARY_BYTES, check_size
from brainswitch_tools.recordings.options import ReadingOptions
from brainswitch_tools.recordings.recording import Annotation, Recording
from brainswitch_tools.recordings.units import likely_unit, microvolts_per

# Modules of `formats` by a file's first bytes, because names mislead. Any other file is text.
_FORMATS = {
    b"0       ": "edf",
    b"\xffBIOSEMI": "edf",
    b"\0\0\0\x64\0\0\0\x1f": "fif",
    b"XDF:": "xdf",
    raw_format.MAGIC: "bsr",
}
_GZIP = b"\x1f\x8b"
_NO_OPTIONS = ReadingOptions()


def read_recording(path: Path | str, options: ReadingOptions = _NO_OPTIONS) -> Recording:
    """Its annotations are all trials. The caller shows its `notes` to the user."""
    return without_remarks(read_with_remarks(path, options))


def read_with_remarks(path: Path | str, options: ReadingOptions) -> Recording:
    """Its annotations include the marks of bad signal and the carer's notes."""
    path = Path(path)
    try:
        return _settle(path, _read_contents(path, options), options)
    except UserError as error:
        message = str(error)
        raise UserError(message if str(path) in message else f"{path}: {message}") from error


def _read_contents(path: Path, options: ReadingOptions) -> Contents:
    try:
        head = _head(path)
        if not head.startswith(_GZIP):
            return _read_format(path, head, options)
        with tempfile.TemporaryDirectory() as folder:
            unpacked = _unpack(path, Path(folder) / path.name.removesuffix(".gz"))
            return _read_format(unpacked, _head(unpacked), options)
    except (UserError, ImportError):
        raise
    except MemoryError as error:
        raise UserError("It does not fit in this computer's memory. Split it.") from error
    except Exception as error:  # each library fails in its own ways on a damaged file
        if isinstance(error, OSError) and error.strerror:
            raise UserError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
        raise UserError(
            f"It is damaged or cut short ({str(error) or type(error).__name__:.200}). "
            "Copy or export it again."
        ) from error


def _head(path: Path) -> bytes:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise UserError("It is not a file. Name the recording itself.")
    _check_bytes(status.st_size)
    with path.open("rb") as file:
        return file.read(16)


def _check_bytes(size: int) -> None:
    if size > MAX_BINARY_BYTES:
        raise UserError(f"It is larger than the limit of {MAX_BINARY_BYTES / 1e9:g} GB. Split it.")


def _unpack(path: Path, target: Path) -> Path:
    with gzip.open(path) as packed, target.open("wb") as file:
        while chunk := packed.read(1 << 20):
            _check_bytes(file.tell() + len(chunk))
            file.write(chunk)
    return target


def _read_format(path: Path, head: bytes, options: ReadingOptions) -> Contents:
    name = next((name for start, name in _FORMATS.items() if head.startswith(start)), "text")
    contents: Contents = import_module(f"{__package__}.formats.{name}").read(path, options)
    return contents


def _settle(path: Path, contents: Contents, options: ReadingOptions) -> Recording:
    rate_hz = _settle_rate(contents, options)
    check_size("It", len(contents.values), contents.values.shape[1], rate_hz)
    channels = _settle_channels(contents, options)
    gaps = _settle_gaps(contents, rate_hz)
    unit = options.unit or likely_unit(contents.values, contents.unit, contents.notes)
    if contents.unit not in (None, options.unit) and options.unit is not None:
        contents.notes.append(f"It gives its unit as {contents.unit}; {unit} was used as asked.")
    microvolts = np.ascontiguousarray(contents.values)
    microvolts *= microvolts_per(unit, options.gain)
    found = _find_annotations(path, contents, rate_hz, options) + gaps
    annotations = settle_labels(found, microvolts.shape[1] / rate_hz, options, contents.notes)
    return Recording(path.name, microvolts, rate_hz, channels, annotations, tuple(contents.notes))


def _settle_rate(contents: Contents, options: ReadingOptions) -> float:
    stated_hz, asked_hz = contents.rate_hz, options.rate_hz
    if stated_hz is not None and asked_hz is not None and stated_hz != asked_hz:
        contents.notes.append(f"It points to {stated_hz:g} Hz; {asked_hz:g} Hz was used as asked.")
        stretch = stated_hz / asked_hz
        contents.annotations = [
            replace(each, onset_s=each.onset_s * stretch, duration_s=each.duration_s * stretch)
            for each in contents.annotations
        ]
    contents.rate_hz = stated_hz if asked_hz is None else float(asked_hz)
    if contents.rate_hz is None:
        raise UserError(
            "Its sampling rate cannot be told from the file. Give it with --file-rate: a Cyton's "
            "is 250, or 125 with a Daisy over the dongle."
        )
    return contents.rate_hz


def _settle_channels(contents: Contents, options: ReadingOptions) -> tuple[str, ...]:
    count = len(contents.values)
    given = () if contents.has_given_names else options.channel_names
    names = list(given or contents.channels or [""] * count)
    if not given and not contents.channels:
        contents.notes.append("It does not name its electrodes. --channel-names can name them.")
    if len(names) != count:
        raise UserError(
            f"It has {count} EEG channels, but --channel-names has {len(names)} names. "
            "Give one for each, with - for any to leave out."
        )
    names = [tidy(name) or f"ch{i + 1}" for i, name in enumerate(names)]
    has_values = [np.isfinite(row).any() for row in contents.values]
    rows = [i for i, name in enumerate(names) if name != "-" and has_values[i]]
    contents.note_left_out([name for i, name in enumerate(names) if not has_values[i]])
    if len(rows) < count:
        contents.values = contents.values[rows]
    keys = [canonical(names[i]) for i in rows]
    for twice in [names[i] for i, key in zip(rows, keys, strict=True) if keys.count(key) > 1][:1]:
        raise UserError(f"Two of its channels are {twice}. Name each with --channel-names.")
    return tuple(names[i] for i in rows)


def _settle_gaps(contents: Contents, rate_hz: float) -> list[Annotation]:
    is_whole = np.isfinite(contents.values).all(axis=0)
    if not contents.values.size or not is_whole.any():
        raise UserError("It holds no whole samples. Check that it is the right file.")
    if is_whole.all():
        return []
    contents.note_missing(int(np.sum(~is_whole)))
    return [Annotation(*mark) for mark in fill_gaps(contents.values, rate_hz)]


def _find_annotations(
    path: Path, contents: Contents, rate_hz: float, options: ReadingOptions
) -> list[Annotation]:
    own = list(contents.annotations)
    if contents.markers is not None:
        own += from_markers(contents.markers, rate_hz, options)
    trials, remarks = split_remarks(own)
    events = options.events or find_events_file(path)
    if events is None:
        return own
    if trials and options.events is None:
        contents.notes.append(f"Its own labels were used. To use {events.name}, give --events.")
        return own
    contents.notes.append(f"Its labels come from {events.name}.")
    return remarks + read_events(events, contents, rate_hz)
