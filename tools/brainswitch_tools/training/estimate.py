"""The held-out figures, with 95% intervals, and the verdict that follows from them."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from scipy import stats

from brainswitch.conversation.expectations import expectations
from brainswitch.decode.model import Model, Verdict
from brainswitch.models.catalogue import ENOUGH_TRIALS
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.trials import Mask
from brainswitch_tools.training.chance import SIGNIFICANCE, chance_p_value, in_blocks
from brainswitch_tools.training.held_out import HeldOut
from brainswitch_tools.training.presses import Tally
from brainswitch_tools.training.trial_scores import TrialScores

USABLE_HIT = 0.7
USABLE_CHARACTERS_PER_MIN = 10.0
ENOUGH_WANTED_FLASHES = 60
_OF_PRESSES = ("hit", "wrong", "false_per_min", "idle_minutes", "delay_s", "bits_per_min")

Interval = tuple[float, float]


@dataclass(frozen=True)
class Estimate:
    """docs/training.md defines each figure."""

    auc: float
    p_value: float
    trials: int
    hit: float
    hit_interval: Interval
    wrong: float
    false_per_min: float
    false_per_min_interval: Interval
    false_per_min_budget: float
    idle_minutes: float
    idle_minutes_needed: float
    delay_s: float | None
    delay_s_interval: Interval | None
    accuracy: float
    chance_accuracy: float
    bits_per_min: float
    withheld: float
    folds: int
    in_blocks: bool
    too_few_trials: bool = False
    """It is unusable, but that may say more of the recordings' length than of the wearer."""

    @property
    def verdict(self) -> Verdict:
        if self.p_value >= SIGNIFICANCE:
            return "unusable"
        good = self.hit >= USABLE_HIT and self.false_per_min <= self.false_per_min_budget
        return "usable" if good else "marginal"

    @property
    def verdict_in_words(self) -> str:
        return "too few tries" if self.too_few_trials else self.verdict

    def as_stored(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True, kw_only=True)
class FlashEstimate(Estimate):
    """No flash presses, so the verdict is on the conversation that the scores would allow."""

    flashes: int
    auc_interval: Interval
    characters_per_min: float | None
    """None if the model is too weak to converse with."""

    @property
    def verdict(self) -> Verdict:
        if self.p_value >= SIGNIFICANCE or self.characters_per_min is None:
            return "unusable"
        return "usable" if self.characters_per_min >= USABLE_CHARACTERS_PER_MIN else "marginal"

    def as_stored(self) -> dict[str, Any]:
        return {key: each for key, each in asdict(self).items() if not key.startswith(_OF_PRESSES)}


def for_flashes(figures: Estimate, trials: TrialScores, model: Model) -> FlashEstimate:
    beats_chance = figures.p_value < SIGNIFICANCE
    pace = expectations(model) if beats_chance and model.responses else None
    wanted = trials.targets == 0
    too_few = pace is None and int(wanted.sum()) < ENOUGH_WANTED_FLASHES
    return FlashEstimate(
        **asdict(replace(figures, trials=int(wanted.sum()), too_few_trials=too_few)),
        flashes=len(wanted),
        auc_interval=_area_interval(trials.values[:, 0], wanted),
        characters_per_min=pace.characters_per_min if pace else None,
    )


def estimate(
    held_out: HeldOut, trials: TrialScores, tally: Tally, budget: float, ways_tried: int = 1
) -> Estimate:
    dataset = held_out.dataset
    confusion = trials.confusion(dataset.setup.labels.idle is not None)
    seen = confusion.sum(axis=1) > 0
    accuracy = float(np.mean(confusion.diagonal()[seen] / confusion.sum(axis=1)[seen]))
    p_value = min(chance_p_value(held_out, trials) * ways_tried, 1.0)
    trial_s = float(np.median(np.diff(dataset.t[trials.first_rows])))
    bits = wolpaw_bits(accuracy, len(confusion)) if p_value < SIGNIFICANCE else 0.0
    hits = len(tally.delays_s)
    return Estimate(
        auc=trials.auc(),
        p_value=p_value,
        trials=tally.trials,
        hit=tally.hit,
        hit_interval=share_interval(hits, tally.trials),
        wrong=tally.wrong / max(tally.trials, 1),
        false_per_min=tally.false_per_min,
        false_per_min_interval=rate_interval(tally.false, max(tally.idle_minutes, 1e-3)),
        false_per_min_budget=budget,
        idle_minutes=tally.idle_minutes,
        idle_minutes_needed=3 / budget,  # with no false press at all, the 95% bound is 3 / minutes
        delay_s=float(np.median(tally.delays_s)) if hits else None,
        delay_s_interval=_median_interval(tally.delays_s) if hits else None,
        accuracy=accuracy,
        chance_accuracy=1 / len(confusion),
        bits_per_min=bits * 60 / max(trial_s, dataset.row_s),
        withheld=dataset.withheld,
        folds=len(held_out.folds),
        in_blocks=in_blocks(trials.targets, dataset.run[trials.first_rows]),
        too_few_trials=p_value >= SIGNIFICANCE and _are_too_few(held_out, trials),
    )


def could_not_pass(held_out: HeldOut, trials: TrialScores) -> bool:
    """Whether even perfect scores for these trials would not have been shown to beat chance."""
    perfect = trials.targets[:, None] == np.arange(trials.values.shape[1])
    return chance_p_value(held_out, replace(trials, values=perfect * 1.0)) >= SIGNIFICANCE


def _are_too_few(held_out: HeldOut, trials: TrialScores) -> bool:
    fewest = np.unique(trials.targets, return_counts=True)[1].min()
    return bool(fewest < ENOUGH_TRIALS or could_not_pass(held_out, trials))


def wolpaw_bits(accuracy: float, choices: int) -> float:
    """Bits per selection (Wolpaw et al. 2002); none at or below chance."""
    if accuracy <= 1 / choices:
        return 0.0
    miss = 1 - accuracy
    lost = miss * math.log2(miss / (choices - 1)) if miss else 0.0
    return math.log2(choices) + accuracy * math.log2(accuracy) + lost


def share_interval(count: int, total: int) -> Interval:
    low, high = stats.binomtest(count, max(total, 1)).proportion_ci(method="wilson")
    return float(low), float(high)


def rate_interval(count: int, minutes: float) -> Interval:
    """Exact, for a Poisson count."""
    low = stats.gamma.ppf(0.025, count) if count else 0.0
    return float(low / minutes), float(stats.gamma.ppf(0.975, count + 1) / minutes)


def _area_interval(values: Floats, wanted: Mask) -> Interval:
    """Of the ROC area, from the share of the other kind that each value beats (DeLong 1988)."""
    ranks = stats.rankdata(values)
    shares = [
        (ranks[kind] - stats.rankdata(values[kind])) / max(np.sum(~kind), 1)
        for kind in (wanted, ~wanted)
    ]
    error = 1.96 * math.sqrt(sum(each.var() / len(each) for each in shares))
    middle = float(shares[0].mean())
    return max(middle - error, 0.0), min(middle + error, 1.0)


def _median_interval(values: list[float]) -> Interval:
    ordered = sorted(values)
    skipped = max(int(stats.binom.ppf(0.025, len(ordered), 0.5)) - 1, 0)
    return ordered[skipped], ordered[-1 - skipped]
