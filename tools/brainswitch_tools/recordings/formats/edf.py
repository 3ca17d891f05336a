"""EDF, EDF+, BDF and BDF+, through edfio, which imports far faster than MNE."""

import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from brainswitch.errors import UserError
from brainswitch_tools.recordings.contents import Contents, is_eeg_name, is_marker_name
from brainswitch_tools.recordings.limits import MAX_CHANNELS, check_size
from brainswitch_tools.recordings.options import ReadingOptions
from brainswitch_tools.recordings.recording import Annotation
from brainswitch_tools.recordings.units import MICROVOLTS_PER, unit_named


def read(path: Path, options: ReadingOptions) -> Contents:
    is_bdf, is_cut = _check_header(path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        read_file: Any = edfio.read_bdf if is_bdf else edfio.read_edf
        file = read_file(path, header_encoding="latin-1")
        if file.reserved.endswith("+D") and not file.is_continuous:
            raise UserError(
                "It is discontinuous (EDF+D). Save each of its parts as a file of its own, "
                "as EDFbrowser can."
            )
        contents = _signals(file.signals, is_bdf)
        contents.annotations = [
            Annotation(each.onset, each.duration or 0.0, each.text) for each in file.annotations
        ]
    if is_cut:
        contents.notes.append("It ends sooner than its header says; what is there was read.")
    return contents


def _check_header(path: Path) -> tuple[bool, bool]:
    """Whether the file is BDF, and whether it is cut short."""
    with path.open("rb") as file:
        header = file.read(256)
        records, record_s, signals = int(header[236:244]), float(header[244:252]), int(header[252:])
        if not 1 <= signals <= MAX_CHANNELS:
            check_size("It", signals, 0)
        file.seek(256 + 216 * signals)
        lengths = [int(file.read(8)) for _ in range(signals)]
    check_size("By its header, it", signals, max(records, 1) * sum(lengths) / signals)
    is_bdf = header[0] == 0xFF
    record_bytes = (3 if is_bdf else 2) * sum(lengths)
    data_bytes = path.stat().st_size - 256 * (signals + 1)
    if min(lengths) < 1 or not record_s > 0 or data_bytes < record_bytes:
        raise UserError("It holds no samples. Check that the whole file was copied.")
    check_size("It", signals, data_bytes // record_bytes * sum(lengths) / signals)
    return is_bdf, data_bytes < records * record_bytes


def _signals(signals: tuple[Any, ...], is_bdf: bool) -> Contents:
    eeg = [each for each in signals if is_eeg_name(each.label)]
    eeg = [each for each in eeg if _unit(each) in MICROVOLTS_PER] or eeg
    if not eeg:
        raise UserError("None of its signals is EEG. Check that it is the right file.")
    rate_hz = Counter(each.sampling_frequency for each in eeg).most_common(1)[0][0]
    eeg = [each for each in eeg if each.sampling_frequency == rate_hz]
    values, unit = np.array([each.data for each in eeg]), _unit(eeg[0])
    if unit is not None and any(_unit(each) != unit for each in eeg):
        values *= np.array([[MICROVOLTS_PER.get(str(_unit(each)), 1.0)] for each in eeg])
        unit = "uV"
    contents = Contents(values, float(rate_hz), unit, [each.label for each in eeg])
    others = [each for each in signals if not any(each is kept for kept in eeg)]
    for each in others:
        if is_marker_name(each.label) and each.sampling_frequency == rate_hz:
            # Above its 16 trigger bits, BioSemi's Status reports on the amplifier.
            is_status = is_bdf and each.label.lower() == "status"
            codes = each.digital & 0xFFFF if is_status else np.round(each.data).astype(int)
            contents.markers = codes.astype(str)
            others = [other for other in others if other is not each]
            break
    contents.note_left_out([each.label for each in others])
    return contents


def _unit(signal: Any) -> str | None:
    # The second form of the micro sign is UTF-8's, seen as Latin-1.
    return unit_named(signal.physical_dimension.replace("\u00c2\u00b5", "u"))
