"""Chooses the trigger's levels from out-of-fold scores."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from brainswitch.decode.model import TriggerSettings
from brainswitch.intent.odds import probability
from brainswitch.stream import Floats
from brainswitch_tools.training.dataset import Mask
from brainswitch_tools.training.fitting import Fitter
from brainswitch_tools.training.presses import Referee, find_presses

# In standard deviations of the log odds within a class, above even odds.
_LEVELS = np.arange(0, 6, 0.15)
_LOWEST = 0.5
_HYSTERESIS = 1.0
_SMOOTHING = 0.3


def to_log_odds(scores: Floats) -> Floats:
    clipped = scores.clip(1e-12, 1 - 1e-12)
    return np.asarray(np.log(clipped / (1 - clipped)))


def choose_trigger(
    fitter: Fitter, referee: Referee, scores: Floats, rows: Mask, false_per_min: float
) -> TriggerSettings:
    """The lowest threshold from which on false presses stay within the budget.

    A few minutes hold only a handful of false presses, so their curve is smoothed: the bare count
    would reward a lucky gap.
    """
    dataset, method = fitter.dataset, fitter.method
    spread = _spread(fitter, to_log_odds(scores), rows)

    def settings(level: float) -> TriggerSettings:
        if dataset.cued:
            return TriggerSettings(probability(level * spread), probability(level * spread), 1, 0.0)
        return TriggerSettings(
            threshold=probability(level * spread),
            release_below=probability((level - _HYSTERESIS) * spread),
            dwell_hops=dataset.setup.hops(method.dwell_s),
            refractory_s=method.refractory_s,
        )

    rates = np.zeros(len(_LEVELS))
    for index, level in enumerate(_LEVELS):
        presses = find_presses(dataset, scores, rows, settings(level))
        if not presses:
            break
        rates[index] = referee.tally(presses, rows, fitter.frames).false_per_min
    # A low threshold can look good merely because the switch never lets go.
    rates = np.maximum.accumulate(rates[::-1])[::-1]
    rates = gaussian_filter1d(rates, _SMOOTHING / _LEVELS[1], mode="nearest")
    over = np.flatnonzero(rates > false_per_min)
    if not over.size:
        return settings(_LOWEST)
    edge = slice(over[-1], over[-1] + 2)
    return settings(max(_LOWEST, float(np.interp(-false_per_min, -rates[edge], _LEVELS[edge]))))


def _spread(fitter: Fitter, log_odds: Floats, rows: Mask) -> float:
    variances = []
    for index, column in enumerate(log_odds.T):
        own = fitter.taught == index
        for members in (rows & own, rows & fitter.learnable & ~own):
            if members.any():
                variances.append(column[members].var())
    # A wearer who never errs in training would otherwise get no margin at all.
    return max(float(np.sqrt(np.mean(variances))), 0.02)
