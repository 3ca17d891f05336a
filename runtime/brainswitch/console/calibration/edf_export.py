"""Signal and labels as the bytes of a BDF+ or EDF+ file."""

import io
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import edfio
import numpy as np

from brainswitch.errors import UserError
from brainswitch.stream import Floats

PADDING_LABEL = "BAD_ACQ_SKIP"
"""Covers the samples that fill the last record. MNE uses the same name."""


def encode_edf(
    rows: Iterable[Floats],
    rate_hz: float,
    channels: Sequence[str],
    annotations: Iterable[tuple[float, float, str]],
    *,
    bdf: bool = True,
) -> bytes:
    """`rows` are the channels' microvolts; an annotation is (onset_s, duration_s, label)."""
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
