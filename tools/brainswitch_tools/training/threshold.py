"""Chooses the trigger's levels from out-of-fold scores."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from brainswitch.decode.model import TriggerSettings, probability
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.labels import IDLE
from brainswitch_tools.dataset.trials import Dataset, Mask
from brainswitch_tools.training.fitting import Fitter
from brainswitch_tools.training.presses import Referee, find_presses

RELEASE_S = 0.4
REFRACTORY_S = 0.5
NEVER = TriggerSettings(1.0, 1.0, dwell_hops=600, refractory_s=0.0)

# Thresholds are tried in standard deviations of the log odds within a state, above even odds.
_LEVELS = np.arange(0, 8, 0.2)
_LOWEST = 0.5
_SMOOTHING = 0.3
_LONG_REST_LIFT = 0.35
"""How much higher a drift-followed score sits when the wearer stops trying altogether."""
_RECOVERY_S = 3.0
_AMPLE_REST_MINUTES = 10.0


def to_log_odds(scores: Floats) -> Floats:
    clipped = scores.clip(1e-12, 1 - 1e-12)
    return np.asarray(np.log(clipped / (1 - clipped)))


def choose_trigger(
    fitter: Fitter, referee: Referee, scores: Floats, rows: Mask, false_per_min: float
) -> TriggerSettings:
    """The lowest threshold from which on false presses stay within the budget.

    A few minutes hold only a handful of false presses, and a bare count would reward a lucky gap.
    So the count is smoothed, and then weighed with what the resting score's spread predicts.
    """
    dataset, method, log_odds = fitter.dataset, fitter.method, to_log_odds(scores)
    spread, gap, middle = _spread_gap_and_middle(fitter, log_odds, rows)
    # Among several classes, a weak wearer's best efforts may never reach even odds. Going all the
    # way down to the middle doubles the presses of the wrong class.
    origin = min(middle, 0.0) / 2 if log_odds.shape[1] > 1 and not dataset.cued else 0.0
    log_odds -= origin
    hysteresis = max(method.hysteresis, gap / 3)

    def settings(level: float) -> TriggerSettings:
        threshold = probability(origin + level * spread)
        if dataset.cued:
            return TriggerSettings(threshold, threshold, dwell_hops=1, refractory_s=0.0)
        height = origin / spread + level
        # Never so far down that rest would not reach it.
        release = min(max(height - hysteresis, -gap / 4), height - _LOWEST)
        return TriggerSettings(
            threshold=threshold,
            release_below=probability(release * spread),
            dwell_hops=dataset.setup.hops(method.dwell_s),
            refractory_s=REFRACTORY_S,
            release_hops=dataset.setup.hops(RELEASE_S),
        )

    rates = np.zeros(len(_LEVELS))
    for index, level in enumerate(_LEVELS):
        if presses := find_presses(dataset, scores, rows, settings(level)):
            rates[index] = referee.tally(presses, rows, fitter.frames).false_per_min
        elif np.nanmax(log_odds[rows]) < level * spread:
            break
    # A low threshold can look good merely because the switch never lets go.
    rates = np.maximum.accumulate(rates[::-1])[::-1]
    rates = gaussian_filter1d(rates, _SMOOTHING / _LEVELS[1], mode="nearest")
    if not dataset.cued:
        resting = log_odds[rows & (fitter.taught == IDLE)] / spread
        # About half of a gap between cues goes on coming down from the trial before.
        predicted = method.swings_per_min * _crossing_share(resting) / 2
        if method.prediction_minutes:
            # The higher of two noisy estimates is too high, and would leave the budget unspent.
            minutes = referee.tally([], rows, fitter.frames).idle_minutes
            trust = method.prediction_minutes / (method.prediction_minutes + minutes)
            rates += trust * (predicted - rates)
        else:
            rates = np.maximum(rates, predicted)
        if method.adapts and dataset.free_rest[rows].any():  # the budget is for a day's rest
            doubt = max(1 - _settled_rest_minutes(dataset, rows) / _AMPLE_REST_MINUTES, 0)
            in_long_rest = method.swings_per_min * _crossing_share(resting + _LONG_REST_LIFT)
            rates = np.maximum(rates, predicted + doubt * (in_long_rest - predicted))
    lowest = np.interp(-false_per_min, -rates, _LEVELS) if rates[0] > false_per_min else 0.0
    # A wearer with a wide gap loses nothing by a margin that the budget does not ask for.
    level = max(float(lowest), _LOWEST, gap / 5)
    # Drift-followed scores are capped, and a switch set above its cap could never press at all.
    reached = float(np.nanmax(log_odds[rows])) / spread - _LEVELS[1]
    return settings(min(level, max(reached, _LOWEST)) if method.adapts else level)


def _settled_rest_minutes(dataset: Dataset, rows: Mask) -> float:
    """Idle time well clear of any effort. With enough, counting needs no margin for a long rest."""
    settled = rows & ~dataset.faulty
    for trial in dataset.trials:
        if trial.target != IDLE:
            settled[dataset.between(trial.onset_s, trial.end_s + _RECOVERY_S)] = False
    return float(settled.sum() * dataset.row_s / 60)


def _crossing_share(resting: Floats) -> Floats:
    """The share of its swings in which Gaussian noise like this would cross each level (Rice).

    Only the upper half is measured: how far rest dips has no bearing on false presses.
    """
    middle = np.median(resting, axis=0)
    spread = np.sqrt(2 * np.mean((resting - middle).clip(min=0) ** 2, axis=0))
    heights = ((_LEVELS[:, None] - middle) / (spread + 1e-9)).clip(min=0)
    return np.asarray(np.exp(-(heights**2) / 2).max(axis=1))


def _spread_gap_and_middle(fitter: Fitter, log_odds: Floats, rows: Mask) -> tuple[float, ...]:
    """The standard deviation within a state, how many of those part a class from the rest, and
    the log odds half way between them."""
    variances, gaps, middles = [], [], []
    for index, column in enumerate(log_odds.T):
        own = fitter.taught == index
        trying, others = column[rows & own], column[rows & fitter.learnable & ~own]
        variances += [trying.var(), others.var()]
        gaps.append(trying.mean() - others.mean())
        middles.append((trying.mean() + others.mean()) / 2)
    spread = max(float(np.sqrt(np.mean(variances))), 0.02)
    return spread, max(float(np.mean(gaps)), 0.0) / spread, float(np.mean(middles))
