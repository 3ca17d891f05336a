"""Does a retrained model beat the one in use, on trials that neither has learnt from?"""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from brainswitch.decode.abilities import abilities
from brainswitch.decode.model import Model, log_odds
from brainswitch.events import Event, Score
from brainswitch.signal.stream import Floats
from brainswitch.storage.raw_format import SUFFIX
from brainswitch_tools.dataset.trials import Dataset, Indices
from brainswitch_tools.recordings import Recording
from brainswitch_tools.training.responses import LONGEST_PROMPT_S, take_readings
from brainswitch_tools.training.result import Training

FEWEST_TRIALS = 10
"""Of effort, and of rest."""
FEWEST_OF_A_CLASS = 3
"""A warm-up shares its dozen efforts among the classes."""
CONFIDENCE = 0.9
_RESAMPLINGS = 1000
_FINGERPRINT_S = 10

Replay = Callable[[Model, Recording], Iterable[Event]]


@dataclass(frozen=True)
class Rematch:
    better: bool
    words: str
    trials: int = 0
    auc: float | None = None
    current_auc: float | None = None


def fingerprint(recording: Recording) -> str:
    """Of its start alone, so that a file is still known after it has been renamed or has grown."""
    start = recording.microvolts[:, : round(_FINGERPRINT_S * recording.rate_hz)]
    return hashlib.sha256(start.astype("<f4").tobytes()).hexdigest()[:16]


def rematch(
    training: Training, own: Sequence[Recording], current: Model, replay: Replay
) -> Rematch:
    """`own` are the wearer's recordings, as `training` was given them. Every doubt favours the
    current model: both are read over its window, and the new one's folds saw less than it did."""
    dataset = training.dataset
    if _kind(training.model) != _kind(current):
        return Rematch(False, "The current model is for other efforts, so they cannot be compared.")
    theirs = _readouts(dataset, own, current, replay)
    ours = training.held_out.readouts.copy()
    missing = np.isnan(ours + theirs).any(axis=1)
    ours[missing] = theirs[missing] = np.nan
    spans = [(each.start_s, each.end_s) for each in current.responses.values()]
    span = spans[0] if spans else (LONGEST_PROMPT_S, LONGEST_PROMPT_S)
    new, old = (take_readings(dataset, each, span) for each in (ours, theirs))
    targets = new.targets
    counts = [np.sum(targets == each) for each in dataset.setup.labels.all_targets]
    sides = [np.sum(targets >= 0), np.sum(targets < 0) if dataset.setup.labels.idle else np.inf]
    if min(counts) < FEWEST_OF_A_CLASS or min(sides) < FEWEST_TRIALS:
        words = (
            "There are too few trials that the current model has not learnt from: "
            f"comparing takes {FEWEST_TRIALS} efforts and as many rests. Keep the current model."
        )
        return Rematch(False, words, len(targets))
    kinds = [np.flatnonzero(targets == each) for each in np.unique(targets)]
    chance = np.random.default_rng(0)
    drawn = np.hstack([chance.choice(each, (_RESAMPLINGS, len(each))) for each in kinds])
    picks = np.vstack([np.concatenate(kinds), drawn])  # the first is the trials as they are
    areas, current_areas = (_areas(each.values[picks], targets[picks[0]]) for each in (new, old))
    is_ahead = np.mean(areas[1:] > current_areas[1:]) >= CONFIDENCE
    better = bool(is_ahead) and training.model.verdict != "unusable"
    unit = "flashes" if abilities(current).watches_flashes else "trials"
    words = (
        f"On {len(targets)} {unit} that neither had learnt from, the new model's ROC area is "
        f"{areas[0]:.2f} and the current one's {current_areas[0]:.2f}. "
    ) + ("The new one is better." if better else "That is no clear gain: keep the current one.")
    return Rematch(better, words, len(targets), float(areas[0]), float(current_areas[0]))


def _kind(model: Model) -> tuple[set[str], bool, bool]:
    return set(model.classes), model.epoch is None, abilities(model).watches_flashes


def _is_new_to(model: Model, recording: Recording) -> bool:
    if model.learnt_from:
        return fingerprint(recording) not in model.learnt_from
    return recording.name.endswith(SUFFIX)  # a model with no list is older than trials from use


def _readouts(dataset: Dataset, own: Sequence[Recording], model: Model, replay: Replay) -> Floats:
    """Rows x classes, as the device would give them; NaN in what the model has learnt from."""
    classes = dataset.setup.labels.classes
    values = np.full((len(dataset.t), len(classes)), np.nan)
    for run, recording in zip(dataset.runs, own, strict=False):
        for event in replay(model, recording) if _is_new_to(model, recording) else ():
            if isinstance(event, Score):
                t = run.start_s + (event.t if event.cue is None else event.cue)
                reach_s = dataset.setup.hop_s / 2
                named = event.readouts or {k: log_odds(v) for k, v in event.scores.items()}
                values[dataset.between(t - reach_s, t + reach_s)] = [named[k] for k in classes]
    return values


def _areas(values: Floats, targets: Indices) -> Floats:
    """For each draw of trials x classes, the mean ROC area of a class against all other trials."""
    own = targets[:, None] == np.arange(values.shape[2])
    counts = own.sum(axis=0)
    mean_ranks = (rankdata(values, axis=1) * own).sum(axis=1) / counts
    return np.asarray(((mean_ranks - (counts + 1) / 2) / (len(targets) - counts)).mean(axis=1))
