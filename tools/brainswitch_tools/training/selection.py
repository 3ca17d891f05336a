"""Every choice that training makes, from the given rows alone: method, calibration, threshold."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from brainswitch.decode.model import TriggerSettings
from brainswitch.errors import UserError
from brainswitch.stream import Floats
from brainswitch_tools.training.calibration import Calibration, calibrate
from brainswitch_tools.training.dataset import Mask
from brainswitch_tools.training.fitting import Fitter
from brainswitch_tools.training.folds import Fold, make_folds
from brainswitch_tools.training.labels import OTHER
from brainswitch_tools.training.presses import Referee
from brainswitch_tools.training.threshold import choose_trigger

CLEARLY_BETTER = 0.9
"""The share of the default's loss that another method must get under. Less is mostly luck."""


@dataclass(frozen=True)
class Candidate:
    fitter: Fitter
    calibration: Calibration
    scores: Floats
    """Out of fold."""


@dataclass(frozen=True)
class Choice:
    candidates: list[Candidate]
    best: Candidate
    trigger: TriggerSettings


class Chooser:
    def __init__(
        self,
        fitters: list[Fitter],
        referee: Referee,
        false_per_min: float,
        on_step: Callable[[], object],
    ) -> None:
        self._fitters = fitters
        self._dataset = fitters[0].dataset
        self._referee = referee
        self._false_per_min = false_per_min
        self._on_step = on_step

    def folds(self, rows: Mask) -> list[Fold]:
        learnable = np.all([fitter.learnable for fitter in self._fitters], axis=0)
        taught = np.where(learnable, self._fitters[0].taught, OTHER)
        folds = make_folds(self._dataset, rows, taught)
        if not folds:
            raise UserError(
                "There are too few clean trials to both learn from and test on. "
                "Record at least 10 of each class, mixed in time."
            )
        return folds

    def choose(self, rows: Mask) -> Choice:
        folds, tested = self.folds(rows), rows & self._dataset.own
        candidates = [self._try(fitter, folds, tested) for fitter in self._fitters]
        best = min(candidates, key=lambda each: each.calibration.loss)
        if best.calibration.loss > CLEARLY_BETTER * candidates[0].calibration.loss:
            best = candidates[0]
        trigger = choose_trigger(
            best.fitter, self._referee, best.scores, tested, self._false_per_min
        )
        return Choice(candidates, best, trigger)

    def _try(self, fitter: Fitter, folds: list[Fold], tested: Mask) -> Candidate:
        evidence, known = fitter.evidence(folds), tested & fitter.learnable
        trials = len(np.unique(self._dataset.trial[known]))
        has_idle = self._dataset.setup.labels.idle is not None
        calibration = calibrate(evidence[known], fitter.taught[known], has_idle, trials)
        self._on_step()
        return Candidate(fitter, calibration, calibration.scores(evidence))
