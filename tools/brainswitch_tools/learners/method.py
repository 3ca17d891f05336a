"""What a paradigm offers for training: a few candidate methods."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from brainswitch.decode.model import Epoch
from brainswitch.decode.stages import Stage
from brainswitch.signal.quality import BURST_MICROVOLTS
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.trials import Dataset, Indices, Mask
from brainswitch_tools.learners.filter_design import Band


@dataclass(frozen=True)
class Examples:
    """Training rows. `targets` number the idle state 0, if there is one, and then the classes."""

    values: Floats
    targets: Indices
    trials: Indices
    has_idle: bool
    today: Mask | None = None
    """The rows that were recorded with the cap as it is now."""

    def only(self, rows: Mask) -> "Examples":
        today = None if self.today is None else self.today[rows]
        columns = (self.values[rows], self.targets[rows], self.trials[rows])
        return Examples(*columns, self.has_idle, today)


class Learnt(Protocol):
    def log_odds(self, features: Floats) -> Floats:
        """Rows x classes: against idle if there is one, otherwise up to a constant."""

    def to_onnx(self, features: Floats) -> bytes:
        """The same function as a graph, checked against it on `features`."""


Learner = Callable[[Examples], Learnt]


def no_features(frames: Examples) -> tuple[Stage, ...]:
    return ()


@dataclass(frozen=True, eq=False)
class Method:
    name: str
    summary: str
    stream: tuple[Stage, ...]
    """Needs no labels, so it runs once per recording. Methods may share one."""
    learner: Learner
    fit_features: Callable[[Examples], tuple[Stage, ...]] = no_features
    epoch: Epoch | None = None
    smoothing: tuple[Stage, ...] = ()
    """Runs on the classifier's log odds, before calibration."""
    lag_s: float = 0.0
    """How far into a trial the window holds enough of it to learn from, and to judge by."""
    frame_lag_s: float | None = None
    """The same before `smoothing`, where that takes much of `lag_s`."""
    prompt_s: tuple[float, float] | None = None
    """The usual start and end of a prompted reading. With it, those use the unsmoothed log odds."""
    adapts: bool = False
    """Whether the resting score is followed as it drifts."""
    dwell_s: float = 0.2
    hysteresis: float = 0.8
    """How far under the threshold a press ends, in standard deviations of the log odds."""
    swings_per_min: float = 12.0
    """How often a resting score rises through its own middle, and stays long enough to press."""
    prediction_minutes: float = 0.0
    """How many minutes of counted false presses the rate predicted from those swings is worth.
    0 where the resting score has long tails, so that the prediction is only a floor."""
    bands: tuple[Band, ...] = ()
    """Given when the features fall into equal parts, one for each of these."""
    first: "FirstReadout | None" = None
    """With this, `learner` gives a second read-out, for the trigger alone, from the remaining
    bands. `smoothing` makes one of the two. Both learners must be linear."""
    automatic: bool = True
    """Whether it is a candidate when no method is named."""


@dataclass(frozen=True)
class FirstReadout:
    """What prompted readings use: `method`, just as it would be alone."""

    method: Method
    bands: int
    """So many of a frame's bands, from the first, are that method's whole frame."""


@dataclass(frozen=True)
class Paradigm:
    methods: Callable[[Dataset], list[Method]]
    """The first is the default, which another must clearly beat."""
    cued: bool = False
    flashes: bool = False
    """Its cues are quick flashes. One alone never presses, so it is judged by conversation."""
    usual_idle: str = "rest"
    needs_idle: bool = True
    grace_s: float = 1.0
    """How long after a trial a press still answers it."""
    brain_signal: bool = True
    burst_microvolts: float = BURST_MICROVOLTS
    usual_channels: tuple[str, ...] = ()
    """Used when none are asked for and every recording has them."""
