"""The whole of training, repeated without each fold, and then tried on that fold.

So no choice of method, calibration or threshold has seen the rows that it is judged on.
"""

from dataclasses import dataclass

import numpy as np

from brainswitch.decode.model import TriggerSettings
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.trials import Dataset, Indices
from brainswitch_tools.training.folds import Fold
from brainswitch_tools.training.presses import Presses, find_presses
from brainswitch_tools.training.selection import Chooser


@dataclass(frozen=True)
class HeldOut:
    dataset: Dataset
    folds: list[Fold]
    triggers: list[TriggerSettings]
    """One per fold."""
    scores: Floats
    """Rows x classes; NaN where withheld or pooled."""
    readouts: Floats
    """Likewise: what prompted readings are taken from."""

    @property
    def fold_of_row(self) -> Indices:
        return np.asarray(np.argmax([fold.test for fold in self.folds], axis=0))

    def presses(self, sensitivity: float = 0.0) -> Presses:
        """With each fold's own trigger, at this setting of the sensitivity control."""
        presses = []
        for fold, trigger in zip(self.folds, self.triggers, strict=True):
            presses += find_presses(self.dataset, self.scores, fold.test, trigger, sensitivity)
        return sorted(presses)


def hold_out(dataset: Dataset, chooser: Chooser, folds: list[Fold]) -> HeldOut:
    scores = np.full((len(dataset.t), len(dataset.setup.labels.classes)), np.nan)
    readouts, triggers = scores.copy(), []
    for fold in folds:
        choice = chooser.choose(fold.train)
        scores[fold.test] = choice.best.scores_on(fold)
        readouts[fold.test] = choice.best.readouts_on(fold)
        triggers.append(choice.trigger)
    return HeldOut(dataset, folds, triggers, scores, readouts)
