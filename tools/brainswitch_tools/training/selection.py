"""Every choice that training makes, from the given rows alone: method, calibration, threshold."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from brainswitch.decode.model import TriggerSettings
from brainswitch.decode.stages import Stage
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.labels import OTHER
from brainswitch_tools.dataset.trials import Mask
from brainswitch_tools.training.baseline import fit_baseline
from brainswitch_tools.training.fitting import Fitter, run_in_order
from brainswitch_tools.training.folds import Fold, make_folds
from brainswitch_tools.training.presses import Referee
from brainswitch_tools.training.probabilities import Calibration, calibrate
from brainswitch_tools.training.threshold import NEVER, choose_trigger, to_log_odds

CLEARLY_BETTER = 0.9
"""The share of the default's loss that another method must get under. Less is mostly luck."""


@dataclass(frozen=True)
class Candidate:
    fitter: Fitter
    adaptation: tuple[Stage, ...]
    calibration: Calibration
    scores: Floats
    """Out of fold."""
    readouts: Floats
    """Out of fold: what prompted readings are taken from."""

    @property
    def scoring(self) -> tuple[Stage, ...]:
        return (*self.fitter.method.smoothing, *self.adaptation, self.calibration.stage)

    def scores_on(self, fold: Fold) -> Floats:
        """For the fold's test rows, from the model as it would be trained on the others."""
        evidence = _adapted(self.fitter, self.adaptation, self.fitter.evidence([fold]), [fold])
        return self.calibration.scores(evidence[fold.test])

    def readouts_on(self, fold: Fold) -> Floats:
        if self.fitter.method.prompt_s is None:
            return to_log_odds(self.scores_on(fold))
        return self.fitter.readouts([fold])[fold.test]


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
        false_per_min: float | None,
        on_step: Callable[[], object],
    ) -> None:
        """With no budget of false presses, the model is never to press."""
        self._fitters = fitters
        self._dataset = fitters[0].dataset
        self._referee = referee
        self._false_per_min = false_per_min
        self._on_step = on_step

    def folds(self, rows: Mask) -> list[Fold]:
        """Empty if there is too little to split."""
        learnable = np.all([fitter.learnable for fitter in self._fitters], axis=0)
        taught = np.where(learnable, self._fitters[0].taught, OTHER)
        return make_folds(self._dataset, rows, taught)

    def choose(self, rows: Mask) -> Choice:
        """Rows too few to split set the default method's levels by its fit to themselves.

        That makes a poorer choice, and flatters nothing: it is still judged on other rows.
        """
        folds, tested = self.folds(rows), rows & self._dataset.own
        fitters = self._fitters if folds else self._fitters[:1]
        candidates = [self._try(each, folds or [Fold(rows, tested)], tested) for each in fitters]
        best = min(candidates, key=lambda each: each.calibration.loss)
        if best.calibration.loss > CLEARLY_BETTER * candidates[0].calibration.loss:
            best = candidates[0]
        if self._false_per_min is None:
            return Choice(candidates, best, NEVER)
        trigger = choose_trigger(
            best.fitter, self._referee, best.scores, tested, self._false_per_min
        )
        return Choice(candidates, best, trigger)

    def _try(self, fitter: Fitter, folds: list[Fold], tested: Mask) -> Candidate:
        evidence, known = fitter.evidence(folds), tested & fitter.learnable
        adaptation: tuple[Stage, ...] = ()
        if fitter.method.adapts:
            adaptation = (fit_baseline(self._dataset, evidence, fitter.taught, tested),)
            evidence = _adapted(fitter, adaptation, evidence, folds)
        trials = len(np.unique(self._dataset.trial[known]))
        has_idle = self._dataset.setup.labels.idle is not None
        calibration = calibrate(evidence[known], fitter.taught[known], has_idle, trials)
        self._on_step()
        scores = calibration.scores(evidence)
        readouts = fitter.readouts(folds) if fitter.method.prompt_s else to_log_odds(scores)
        return Candidate(fitter, adaptation, calibration, scores, readouts)


def _adapted(
    fitter: Fitter, adaptation: tuple[Stage, ...], evidence: Floats, folds: list[Fold]
) -> Floats:
    """Each stretch starts afresh, as the device does when it is switched on."""
    adapted = evidence.copy()
    for fold in folds:
        for stretch in fitter.dataset.stretches(fold.test):
            adapted[stretch] = run_in_order(adaptation, evidence[stretch], evidence.shape[1])
    return adapted
