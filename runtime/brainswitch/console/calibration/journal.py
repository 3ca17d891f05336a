"""A calibration on disk: a .bsr file while it runs, and a BDF+ file made from that afterwards."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from brainswitch.console.calibration.marks import Mark, fill_gaps, is_usable
from brainswitch.outputs.raw_format import RawRecording, read_raw


def read_journal(path: Path) -> RawRecording:
    """With long gaps flat and marked, and each label as long as it really lasted."""
    raw = read_raw(path)
    for start, length in raw.gaps:
        raw.microvolts[:, start : start + length] = np.nan
    seconds = raw.microvolts.shape[1] / raw.rate_hz
    marks = fill_gaps(raw.microvolts, raw.rate_hz) + _as_they_ended(raw.annotations, seconds)
    return replace(raw, annotations=tuple(sorted(marks)))


def _as_they_ended(marks: tuple[Mark, ...], seconds: float) -> list[Mark]:
    """A label is written as it begins, and again if it ends early."""
    lengths_s: dict[tuple[float, str], list[float]] = {}
    for onset_s, duration_s, label in marks:
        lengths_s.setdefault((onset_s, label), []).append(duration_s)
    ended = []
    for (onset_s, label), written_s in lengths_s.items():
        lasted_s = min(*written_s, seconds - onset_s)
        if is_usable(lasted_s, max(written_s)) and onset_s <= seconds:
            ended.append((min(onset_s, seconds - 1e-3), lasted_s, label))
    return ended
