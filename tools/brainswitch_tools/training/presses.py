"""Runs the device's trigger over scores, and counts what it got right and wrong."""

from dataclasses import dataclass

import numpy as np

from brainswitch.conversation.trigger import Trigger
from brainswitch.decode.model import TriggerSettings
from brainswitch.events import Press
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.labels import IDLE, OTHER
from brainswitch_tools.dataset.trials import Dataset, Mask
from brainswitch_tools.training.frames import Frames

EARLIEST_S = 0.2  # a press sooner than this after a cue cannot be an answer to it

Presses = list[tuple[int, int]]
"""Row and class."""


@dataclass(frozen=True)
class Tally:
    trials: int
    delays_s: list[float]
    """One for each trial whose first press was of the right class."""
    wrong: int
    false: int
    """Every other press, repeats within a trial included."""
    idle_minutes: float

    @property
    def hit(self) -> float:
        return len(self.delays_s) / max(self.trials, 1)

    @property
    def false_per_min(self) -> float:
        return self.false / max(self.idle_minutes, 1e-3)


def find_presses(
    dataset: Dataset,
    scores: Floats,
    rows: Mask,
    settings: TriggerSettings,
    sensitivity: float = 0.0,
) -> Presses:
    classes = dataset.setup.labels.classes
    silence = [0.0] * len(classes)
    highest = float(np.nanmax(scores)) if sensitivity < 0 else 1.0  # near to the model's own cap
    presses = []
    for stretch in dataset.stretches(rows):
        trigger = Trigger(classes, settings, highest)
        trigger.set_sensitivity(sensitivity)
        columns = (stretch, dataset.t[stretch], scores[stretch], dataset.faulty[stretch])
        for row, t, values, faulty in zip(*(each.tolist() for each in columns), strict=True):
            if faulty:
                trigger.interrupt(t)
            elif values[0] == values[0]:  # not NaN
                if dataset.cued:
                    trigger.step(t, silence)
                for event in trigger.step(t, values):
                    if isinstance(event, Press):
                        presses.append((row, classes.index(event.class_name)))
    return presses


class Referee:
    """Knows which trial, if any, a press at each row would answer."""

    def __init__(self, dataset: Dataset, grace_s: float) -> None:
        self._dataset = dataset
        if dataset.cued:
            self._answers = np.where(dataset.target == IDLE, IDLE, dataset.trial)
            return
        self._answers = np.full(len(dataset.t), IDLE)
        for index, trial in reversed(list(enumerate(dataset.trials))):
            if trial.target != IDLE:
                span = dataset.between(trial.onset_s + EARLIEST_S, trial.end_s + grace_s)
                self._answers[span] = OTHER if trial.target == OTHER else index

    def tally(self, presses: Presses, rows: Mask, frames: Frames) -> Tally:
        dataset = self._dataset
        delays_s, wrong, false, answered = [], 0, 0, set()
        for row, pressed in presses:
            index = int(self._answers[row])
            if index == OTHER:
                continue
            if index == IDLE or index in answered:
                false += 1
            elif pressed == dataset.trials[index].target:
                delays_s.append(float(frames.decided_s[row] - dataset.trials[index].onset_s))
            else:
                wrong += 1
            answered.add(index)
        # Withheld time cannot press, so it must not dilute the rate.
        exposed = rows & frames.present
        if dataset.setup.labels.idle is None:  # then the only false press is a wrong one
            false = wrong
        else:
            exposed &= self._answers == IDLE
        trials = len(np.unique(self._answers[rows & (self._answers >= 0)]))
        return Tally(trials, delays_s, wrong, false, float(exposed.sum()) * dataset.row_s / 60)
