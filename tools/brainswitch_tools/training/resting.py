"""How the cap read at rest, for the device to compare each day's signal with."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from brainswitch.events import Problem
from brainswitch.signal.cap_watch import Meter, RestingSignal, level_microvolts, typical
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.labels import IDLE
from brainswitch_tools.dataset.trials import Dataset, Run

FEWEST_WINDOWS = 20


def resting_signal(dataset: Dataset) -> dict[str, Any]:
    """For `Model.resting_signal`. Empty if there was too little clean signal to say."""
    found = resting_signal_of(dataset, [run for run in dataset.runs if not run.pooled])
    return found.as_stored() if found else {}


def resting_signal_of(dataset: Dataset, runs: Sequence[Run]) -> RestingSignal | None:
    meter = Meter(dataset.setup.rate_hz, dataset.setup.hop_samples)
    # A cued model's trials cover all its time, and its efforts are too small to matter here.
    efforts = [] if dataset.cued else [t for t in dataset.trials if t.target != IDLE]
    onsets_s, ends_s = np.array([(t.onset_s, t.end_s) for t in efforts]).reshape(-1, 2).T
    resting: list[Floats] = []
    trying: list[Floats] = []
    for run in runs:
        for start in range(0, len(run.hops) - meter.hops + 1, meter.hops):
            hops = run.hops[start : start + meter.hops]
            clean = [hop.signal for hop in hops if not isinstance(hop.signal, Problem)]
            if len(clean) == len(hops):
                first_s, last_s = run.start_s + hops[0].t, run.start_s + hops[-1].t
                is_trying = ((onsets_s < last_s) & (first_s < ends_s)).any()
                (trying if is_trying else resting).append(meter.covariance(clean))
    windows = resting if len(resting) >= FEWEST_WINDOWS else resting + trying
    if len(windows) < FEWEST_WINDOWS:
        return None
    microvolts = float(np.median([level_microvolts(each) for each in windows]))
    return RestingSignal(typical(np.array(windows)), microvolts)
