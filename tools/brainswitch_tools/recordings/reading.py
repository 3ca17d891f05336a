"""One way in for every format: find what a file holds, then settle what it leaves open."""

import codecs
import gzip
import stat
import tempfile
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np

from brainswitch.calibration.marks import fill_gaps
from brainswitch.errors import UserError
from brainswitch.storage import raw_format
from brainswitch_tools.recordings.channels import settle_channels
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.events import find_events_file, read_events
from brainswitch_tools.recordings.formats.foreign import refuse_foreign
from brainswitch_tools.recordings.labels import (
    from_markers,
    settle_labels,
    split_remarks,
    without_remarks,
)
from brainswitch_tools.recordings.limits import MAX_BINARY_BYTES, check_size
from brainswitch_tools.recordings.markers import choose_markers
from brainswitch_tools.recordings.options import ReadingOptions
from brainswitch_tools.recordings.recording import Annotation, Recording
from brainswitch_tools.recordings.scale import scale_to_microvolts
from brainswitch_tools.recordings.timing.timeline import Timeline, settle_time

# Modules of `formats` by a file's first bytes, because names mislead. Any other file is text.
_FORMATS = {
    b"0       ": "edf",
    b"\xffBIOSEMI": "edf",
    b"\0\0\0\x64\0\0\0\x1f": "fif",
    b"Brain Vision Data Exchange Header": "brainvision",
    b"BrainVision Data Exchange Header": "brainvision",
    b"Brain Vision V-Amp Data Header": "brainvision",
    b"GDF 1.": "gdf",
    b"GDF 2.": "gdf",
    b"MATLAB ": "eeglab",
    b"XDF:": "xdf",
    raw_format.MAGIC: "bsr",
}
_GZIP = b"\x1f\x8b"
_NO_SAMPLES = "It holds no whole samples. Check that it is the right file."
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
        refuse_foreign(path, b"")
        raise UserError("It is not a file. Name the recording itself.")
    _check_bytes(status.st_size)
    with path.open("rb") as file:
        return file.read(256)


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
    otherwise = "edf" if _is_like_edf(head) else "text"
    head = head.removeprefix(codecs.BOM_UTF8)
    name = next((name for start, name in _FORMATS.items() if head.startswith(start)), otherwise)
    contents: Contents = import_module(f"{__package__}.formats.{name}").read(path, options)
    if options.stream is not None and name != "xdf":
        contents.notes.append("It is not an XDF file, so --stream was not used.")
    return contents


def _is_like_edf(head: bytes) -> bool:
    """Whatever stands for its version, such as a date, the header's size fits its signals."""
    size, signals = (field.strip(b" \0") for field in (head[184:192], head[252:256]))
    return size.isdigit() and signals.isdigit() and int(size) == 256 * (int(signals) + 1)


def _settle(path: Path, contents: Contents, options: ReadingOptions) -> Recording:
    check_size("It", *contents.values.shape)
    if not np.isfinite(contents.values).any():
        raise UserError(_NO_SAMPLES)
    channels = settle_channels(contents, options.channel_names)
    timeline = settle_time(contents, options.rate_hz)
    scale_to_microvolts(contents, channels, timeline.rate_hz, options)
    found = _find_annotations(path, contents, timeline, options)
    contents.values = timeline.spread(contents.values)
    found += _settle_gaps(contents, timeline.rate_hz)
    annotations = settle_labels(found, timeline.seconds, options, contents.notes)
    notes = tuple(contents.notes)
    return Recording(path.name, contents.values, timeline.rate_hz, channels, annotations, notes)


def _settle_gaps(contents: Contents, rate_hz: float) -> list[Annotation]:
    is_whole = np.isfinite(contents.values).all(axis=0)
    if not is_whole.any():
        raise UserError(_NO_SAMPLES)
    if is_whole.all():
        return []
    contents.note_missing(int(np.sum(~is_whole)))
    return [Annotation(*mark) for mark in fill_gaps(contents.values, rate_hz)]


def _find_annotations(
    path: Path, contents: Contents, timeline: Timeline, options: ReadingOptions
) -> list[Annotation]:
    own = _own_annotations(contents, timeline)
    trials, remarks = split_remarks(own)
    events = options.events or find_events_file(path)
    if options.events is None:
        pins = not trials and events is None
        for markers in choose_markers(
            contents.markers, options, contents.notes, pins=pins, guesses=not trials
        ):
            own += from_markers(markers, timeline, options)
        trials, remarks = split_remarks(own)
    if events is None:
        return own
    if trials and options.events is None:
        contents.notes.append(f"Its own labels were used. To use {events.name}, give --events.")
        return own
    contents.notes.append(f"Its labels come from {events.name}.")
    return remarks + read_events(events, contents, timeline)


def _own_annotations(contents: Contents, timeline: Timeline) -> list[Annotation]:
    stretch = (contents.rate_hz or timeline.rate_hz) / timeline.rate_hz
    found = [
        Annotation(each.onset_s * stretch, each.duration_s * stretch, each.label)
        for each in contents.annotations
    ]
    if contents.stamped and not timeline.stretches:
        contents.notes.append("Its markers were left out: it has no time stamps to place them by.")
    elif contents.stamped:
        onsets_s = timeline.at_stamps(np.array([each.onset_s for each in contents.stamped]))
        found += [
            replace(each, onset_s=onset_s)
            for each, onset_s in zip(contents.stamped, onsets_s.round(6).tolist(), strict=True)
        ]
    rows_s = timeline.at_rows(np.array([row for row, _ in contents.on_rows], float)).tolist()
    return found + [
        replace(each, onset_s=round(row_s + each.onset_s, 6))
        for row_s, (_, each) in zip(rows_s, contents.on_rows, strict=True)
    ]
