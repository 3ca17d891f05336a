"""Signal and labels as the bytes of a BDF+ or EDF+ file."""

import io
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import edfio
import numpy as np

from brainswitch.calibration.marks import PADDING_LABEL, Mark
from brainswitch.errors import UserError
from brainswitch.signal.stream import Floats


def encode_edf(
    rows: Iterable[Floats],
    rate_hz: float,
    channels: Sequence[str],
    annotations: Iterable[Mark],
    *,
    bdf: bool = True,
) -> bytes:
    """`rows` are the channels' microvolts. The last record is filled up, and marked so."""
    record = Fraction(rate_hz).limit_denominator(1000)
    signal_class: Any = edfio.BdfSignal if bdf else edfio.EdfSignal
    file_class: Any = edfio.Bdf if bdf else edfio.Edf
    signals, samples, padding = [], 0, 0
    for name, row in zip(channels, rows, strict=True):
        samples, padding = len(row), -len(row) % record.numerator
        signals.append(
            signal_class(
                np.pad(row, (0, padding), mode="edge"),
                float(record),
                label=name.encode("ascii", "replace").decode()[:16],
                physical_dimension="uV",
                physical_range=_range(name, row),
            )
        )
    marks = [edfio.EdfAnnotation(*each) for each in annotations]
    if padding:
        marks.append(edfio.EdfAnnotation(samples / rate_hz, padding / rate_hz, PADDING_LABEL))
    file = io.BytesIO()
    file_class(signals, data_record_duration=record.denominator, annotations=marks).write(file)
    return file.getvalue()


def _range(name: str, row: Floats) -> tuple[int, int]:
    """Whole numbers, because the header has eight characters for each."""
    if not np.abs(row).max() < 9e6:
        raise UserError(f"Channel {name} holds values beyond 9 V, which is not EEG.")
    return math.floor(row.min()) - 1, math.ceil(row.max()) + 1
