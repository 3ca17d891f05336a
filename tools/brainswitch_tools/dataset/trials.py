"""Recordings, cut and gated as on the device, laid end to end on one time axis.

A *row* is a moment at which the model decides: each hop, or each cue for a cued paradigm.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from brainswitch.calibration.marks import is_remark
from brainswitch.events import Problem
from brainswitch.signal.hops import Hop, HopCutter
from brainswitch.signal.stream import Block, Floats
from brainswitch_tools.dataset.device_signal import for_rate, full_scale_microvolts
from brainswitch_tools.dataset.labels import IDLE, OTHER, UNLABELLED, Labels
from brainswitch_tools.dataset.repeats import refuse_repeats
from brainswitch_tools.recordings import Recording

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

HOPS_PER_S = 10
FREE_REST_S = 28.0
RUN_SPACING_S = 100.0  # longer than any window, gap or grace period


@dataclass(frozen=True)
class Options:
    """Flags that only some paradigms or learners read."""

    frequencies_hz: tuple[float, ...] = ()
    scan_interval_s: float | None = None
    vowels: dict[str, str] | None = None
    asr_sd: float | None = None
    today_runs: int = 0
    """How many of the wearer's last runs were recorded with the cap as it is now."""


@dataclass(frozen=True)
class Setup:
    """What a paradigm needs to know to design its front end."""

    rate_hz: float
    mains_hz: float
    channels: tuple[str, ...]
    labels: Labels
    options: Options

    @property
    def hop_samples(self) -> int:
        return round(self.rate_hz / HOPS_PER_S)

    @property
    def hop_s(self) -> float:
        return self.hop_samples / self.rate_hz

    def hops(self, seconds: float) -> int:
        return max(1, round(seconds / self.hop_s))

    def samples(self, seconds: float) -> int:
        return round(seconds * self.rate_hz)


@dataclass(frozen=True, eq=False)
class Run:
    recording: Recording
    hops: list[Hop]
    start_s: float
    pooled: bool
    """Someone else's: it is learnt from, and never tested on."""


@dataclass(frozen=True)
class Trial:
    run: int
    onset_s: float
    end_s: float
    target: int


@dataclass(frozen=True, eq=False)
class Dataset:
    setup: Setup
    cued: bool
    runs: list[Run]
    trials: list[Trial]

    @cached_property
    def t(self) -> Floats:
        """Each row's time."""
        if self.cued:
            return np.array([trial.onset_s for trial in self.trials])
        return np.array([run.start_s + hop.t for run in self.runs for hop in run.hops])

    @cached_property
    def run(self) -> Indices:
        return np.searchsorted([run.start_s for run in self.runs], self.t, "right") - 1

    @cached_property
    def own(self) -> Mask:
        """The rows that are the wearer's rather than pooled."""
        return ~np.array([run.pooled for run in self.runs])[self.run]

    @cached_property
    def today(self) -> Mask:
        own_runs = sum(not run.pooled for run in self.runs)
        return self.own & (self.run >= own_runs - self.setup.options.today_runs)

    @cached_property
    def trial(self) -> Indices:
        """The trial that each row lies in, or -1. Of two that overlap, the later."""
        if self.cued:
            return np.arange(len(self.trials))
        indices = np.full(len(self.t), -1)
        for index, trial in enumerate(self.trials):
            indices[self.between(trial.onset_s, trial.end_s)] = index
        return indices

    @cached_property
    def target(self) -> Indices:
        return np.array([*(trial.target for trial in self.trials), UNLABELLED])[self.trial]

    @cached_property
    def since_onset_s(self) -> Floats:
        onsets: Floats = np.array([*(trial.onset_s for trial in self.trials), np.nan])
        return self.t - onsets[self.trial]

    @cached_property
    def faulty(self) -> Mask:
        """The hops that the quality gate refused; no cue."""
        if self.cued:
            return np.zeros(len(self.t), bool)
        return np.array([isinstance(hop.signal, Problem) for run in self.runs for hop in run.hops])

    @cached_property
    def row_s(self) -> float:
        """The usual time from one row to the next."""
        return float(np.median(np.diff(self.t)))

    @cached_property
    def free_rest(self) -> Mask:
        """The wearer's rows in long, unbroken rest, which is what most of a day is like."""
        free = np.zeros(len(self.t), bool)
        for stretch in self.stretches(self.own & np.isin(self.target, (IDLE, UNLABELLED))):
            free[stretch] = len(stretch) * self.row_s >= FREE_REST_S
        return free

    def stretches(self, rows: Mask) -> list[Indices]:
        """`rows`, split wherever they skip or a new run starts."""
        chosen = np.flatnonzero(rows)
        breaks = (np.diff(chosen) > 1) | (np.diff(self.run[chosen]) > 0)
        return np.split(chosen, np.flatnonzero(breaks) + 1)

    def between(self, after_s: float, until_s: float) -> slice:
        return slice(*np.searchsorted(self.t, [after_s, until_s], "right"))

    def trial_signal(self, index: int) -> tuple[Floats, float]:
        """A trial's first 1 to 4 whole seconds as recorded, and their rate."""
        trial = self.trials[index]
        run = self.runs[trial.run]
        rate_hz, microvolts = run.recording.rate_hz, run.recording.microvolts
        samples = min(max(int(trial.end_s - trial.onset_s), 1), 4) * round(rate_hz)
        start = round((trial.onset_s - run.start_s) * rate_hz)
        start = max(0, min(start, microvolts.shape[1] - samples))
        return np.nan_to_num(microvolts[:, start : start + samples]), rate_hz

    def faults(self) -> Counter[Problem]:
        """How many hops the quality gate refused, by cause."""
        signals = (hop.signal for run in self.runs for hop in run.hops)
        return Counter(signal for signal in signals if isinstance(signal, Problem))

    @property
    def withheld(self) -> float:
        """The share of hops that the quality gate refused."""
        return self.faults().total() / sum(len(run.hops) for run in self.runs)


def build_dataset(
    own: Sequence[Recording],
    pooled: Sequence[Recording],
    setup: Setup,
    cued: bool,
    burst_microvolts: float,
) -> Dataset:
    runs, trials, start_s = [], [], 0.0
    for index, whole in enumerate([*own, *pooled]):
        recording = for_rate(whole.pick(setup.channels), setup.rate_hz)
        hops = _cut(recording, setup, burst_microvolts)
        runs.append(Run(recording, hops, start_s, pooled=index >= len(own)))
        for each in recording.annotations:
            if not is_remark(each.label) and 0 <= each.onset_s < recording.seconds:
                end_s = min(each.onset_s + each.duration_s, recording.seconds)
                target = setup.labels.targets.get(each.label, OTHER)
                trials.append(Trial(index, start_s + each.onset_s, start_s + end_s, target))
        start_s += round(recording.seconds + RUN_SPACING_S)
    if cued:
        trials = [trial for trial in trials if trial.target != OTHER]
    refuse_repeats([run.recording for run in runs])
    return Dataset(setup, cued, runs, trials)


def _cut(recording: Recording, setup: Setup, burst_microvolts: float) -> list[Hop]:
    factor = round(recording.rate_hz / setup.rate_hz)
    full_scale = full_scale_microvolts(recording)
    cutter = HopCutter(
        setup.channels, recording.rate_hz, setup.hop_samples, factor, full_scale, burst_microvolts
    )
    return cutter.cut(Block(recording.microvolts))
