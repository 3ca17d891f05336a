"""EDF, EDF+, BDF and BDF+, through edfio, which imports far faster than MNE."""

import re
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import edfio
import numpy as np

from brainswitch.errors import UserError
from brainswitch_tools.recordings.contents import Contents
from brainswitch_tools.recordings.encoding import decode
from brainswitch_tools.recordings.limits import MAX_CHANNELS, check_size
from brainswitch_tools.recordings.markers import Evidence, Markers
from brainswitch_tools.recordings.names import (
    hints_at_markers,
    is_eeg_name,
    is_electrode_name,
    is_marker_name,
)
from brainswitch_tools.recordings.options import ReadingOptions
from brainswitch_tools.recordings.recording import Annotation
from brainswitch_tools.recordings.units import MICROVOLTS_PER, unit_named

_GUI_FULL_SCALES_MICROVOLTS = (187_500, 15_686)  # Cyton, Ganglion
_BDF_MARKS = (b"24BIT", b"BDF")
_ANNOTATIONS = b"DF Annotations"
_TIMED_TEXTS = re.compile(r"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")


def read(path: Path, options: ReadingOptions) -> Contents:
    is_bdf, is_cut, annotation_bytes = _check_header(path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        read_file: Any = edfio.read_bdf if is_bdf else edfio.read_edf
        file = read_file(_with_plain_header(path), header_encoding="latin-1")
        contents = _signals(file.signals, is_bdf)
    starts_s, annotations = _annotations(annotation_bytes, contents.notes)
    if file.reserved.endswith("+D"):
        if len(starts_s) != len(annotation_bytes) or not starts_s:
            raise UserError("It is discontinuous (EDF+D), but its records have no times.")
        within_s = np.arange(contents.values.shape[1] // len(starts_s)) / (contents.rate_hz or 1)
        contents.clock_s, contents.stamped = np.add.outer(starts_s, within_s).ravel(), annotations
    else:
        first_s = starts_s[0] if starts_s else 0.0
        contents.annotations = [
            replace(each, onset_s=round(each.onset_s - first_s, 12)) for each in annotations
        ]
    if is_cut:
        contents.notes.append("It ends sooner than its header says; what is there was read.")
    return contents


def _annotations(records: list[bytes], notes: list[str]) -> tuple[list[float], list[Annotation]]:
    """When each record starts, and the annotations. edfio refuses any that are not UTF-8."""
    starts_s, found = [], []
    for record in decode(b"\0\1".join(records), notes).split("\0\1"):
        for place, (onset, duration, texts) in enumerate(_TIMED_TEXTS.findall(record)):
            if place == 0 and texts.startswith("\x14"):
                starts_s.append(float(onset))
            labels = filter(None, texts.split("\x14"))
            found += [Annotation(float(onset), float(duration or 0), label) for label in labels]
    return starts_s, found


def _fields(file: BinaryIO, size: int) -> bytes:
    """Some programs, Emotiv's among them, pad with zero bytes where spaces are due."""
    return file.read(size).replace(b"\0", b" ")


def _with_plain_header(path: Path) -> Path | bytes:
    with path.open("rb") as file:
        header = _fields(file, 256)
        header += _fields(file, 256 * int(header[252:]))
        file.seek(0)
        return path if file.read(len(header)) == header else header + file.read()


def _check_header(path: Path) -> tuple[bool, bool, list[bytes]]:
    """Whether the file is BDF, whether it is cut short, and each record's annotations."""
    with path.open("rb") as file:
        header = _fields(file, 256)
        records, record_s, signals = int(header[236:244]), float(header[244:252]), int(header[252:])
        if not 1 <= signals <= MAX_CHANNELS:
            check_size("It", signals, 0)
        labels = [_fields(file, 16).strip() for _ in range(signals)]
        file.seek(256 + 216 * signals)
        lengths = [int(_fields(file, 8)) for _ in range(signals)]
    check_size("By its header, it", signals, max(records, 1) * sum(lengths) / signals)
    is_bdf = header[0] == 0xFF or (header[:2] != b"0 " and header[192:].startswith(_BDF_MARKS))
    record_bytes = (3 if is_bdf else 2) * sum(lengths)
    data_bytes = path.stat().st_size - 256 * (signals + 1)
    if min(lengths) < 1 or not record_s > 0 or data_bytes < record_bytes:
        raise UserError("It holds no samples. Check that the whole file was copied.")
    check_size("It", signals, data_bytes // record_bytes * sum(lengths) / signals)
    edges = np.cumsum([0, *lengths]) * (3 if is_bdf else 2)
    spans = [slice(*edges[i : i + 2]) for i, name in enumerate(labels) if name[1:] == _ANNOTATIONS]
    shape = (data_bytes // record_bytes, record_bytes)
    data = np.asarray(np.memmap(path, np.uint8, "r", 256 * (signals + 1), shape))
    texts = [b"\0".join(row[span].tobytes().rstrip(b"\0") for span in spans) for row in data]
    return is_bdf, data_bytes < records * record_bytes, texts


def _signals(signals: tuple[Any, ...], is_bdf: bool) -> Contents:
    eeg = [each for each in signals if is_eeg_name(each.label)]
    eeg = [each for each in eeg if _unit(each) in MICROVOLTS_PER] or eeg
    if not eeg:
        raise UserError("None of its signals is EEG. Check that it is the right file.")
    rate_hz = Counter(each.sampling_frequency for each in eeg).most_common(1)[0][0]
    at_other_rates = [each for each in eeg if each.sampling_frequency != rate_hz]
    eeg = [each for each in eeg if each.sampling_frequency == rate_hz]
    values = np.array([each.data for each in eeg])
    contents = Contents(values, float(rate_hz), None, [each.label for each in eeg])
    contents.set_units(list(map(_unit, eeg)))
    if is_bdf and _is_from_gui(eeg[0], signals):
        contents.gui_step_microvolts = eeg[0].physical_max / eeg[0].digital_max
    left_out = []
    for each in (each for each in signals if not any(each is kept for kept in eeg)):
        if hints_at_markers(each.label) or is_marker_name(each.label):
            contents.markers.append(_markers(each, values.shape[1], is_bdf))
        elif is_electrode_name(each.label) and any(each is one for one in at_other_rates):
            contents.notes.append(
                f"{each.label} was left out: its rate is {each.sampling_frequency:g} Hz, "
                f"not {rate_hz:g} Hz."
            )
        else:
            left_out.append(each.label)
    contents.note_left_out(left_out)
    return contents


def _is_from_gui(first: Any, signals: tuple[Any, ...]) -> bool:
    has_its_names = first.label == "EEG 1" or any(each.label == "Accel X" for each in signals)
    return has_its_names and first.physical_max in _GUI_FULL_SCALES_MICROVOLTS


def _markers(signal: Any, samples: int, is_bdf: bool) -> Markers:
    # Above its 16 trigger bits, BioSemi's Status reports on the amplifier.
    is_status = is_bdf and signal.label.lower() == "status"
    codes = signal.digital & 0xFFFF if is_status else signal.data
    if len(codes) != samples:  # at another rate, a short pulse must not fall between samples
        codes = np.maximum.reduceat(codes, np.arange(samples) * len(codes) // samples)
    evidence = Evidence.NAMED if is_marker_name(signal.label) else Evidence.GUESSED
    return Markers.of_input(signal.label, codes, evidence)


def _unit(signal: Any) -> str | None:
    # The second form of the micro sign is UTF-8's, seen as Latin-1.
    return unit_named(signal.physical_dimension.replace("\u00c2\u00b5", "u"))
