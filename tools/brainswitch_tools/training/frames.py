"""Runs a method's stream over the recordings with the device's own code."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from brainswitch.decode.decoder import Framer
from brainswitch.events import Problem
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.trials import Dataset, Mask, Run
from brainswitch_tools.learners.method import Method


@dataclass(frozen=True)
class Frames:
    values: Floats
    """One frame per row of the dataset."""
    present: Mask
    """False where the device would have had nothing to score."""
    decided_s: Floats
    """When each row's frame was complete: later than the row's time, for a cue."""


def compute_frames(dataset: Dataset, method: Method) -> Frames:
    rows = len(dataset.t)
    values, present, decided_s = np.empty((rows, 0)), np.zeros(rows, bool), dataset.t.copy()
    for index, run in enumerate(dataset.runs):
        for row, t, frame in _run_frames(dataset, method, index, run):
            if not values.size:
                values = np.zeros((rows, *frame.shape))
            values[row], present[row], decided_s[row] = frame, True, run.start_s + t
    return Frames(values, present, decided_s)


def _run_frames(
    dataset: Dataset, method: Method, index: int, run: Run
) -> Iterator[tuple[int, float, Floats]]:
    framer = Framer(method.stream, method.epoch, dataset.setup.rate_hz)
    rows = np.flatnonzero(dataset.run == index).tolist()
    row_of_cue = {dataset.t[row] - run.start_s: row for row in rows} if dataset.cued else {}
    for cue in row_of_cue:
        framer.cue(cue)
    for number, hop in enumerate(run.hops):
        if isinstance(hop.signal, Problem):
            framer.restart()
            continue
        for cue, frame in framer.step(hop.t, hop.signal) or []:
            yield rows[number] if cue is None else row_of_cue[cue], hop.t, frame
