"""How the wearer reads today, from a warm-up's few trials and what training found."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Literal

from brainswitch.calibration.coach import Tally
from brainswitch.calibration.drills import usual_response
from brainswitch.decode.model import Model, Response

Verdict = Literal["usual", "weaker", "not working"]
Readings = Callable[[str, str | None], list[float]]
"""Of one class's read-out, in the trials of a class or, with None, of rest."""

FEWEST_TARGETS = 5
FEWEST_READINGS = 2
CLEAR_OF_CHANCE = 1.8
"""Standard errors. With a dozen trials of each, luck gets that far about 1 time in 25."""
FEWEST_WANTED_FLASHES = 20
FLASHES_CLEAR_OF_CHANCE = 3.0
"""Standard errors. Flashes overlap, so luck goes further than with separate trials."""
AS_USUAL = 0.8
LOST_CLASS = 0.33
FEWEST_USUAL_HITS = 0.5
USUAL_FALSE_PER_MIN = 2.0
LEAST_LISTENED_FOR = 1.0
AMPLE_SEPARATION = 5.0
"""More than this gains the wearer nothing, so losing it is no weakness."""

# How much a day is taken to differ from training, before any trial of it is seen.
_LEVEL_SPREADS = 1.5
_RISE_SHARE, _LEAST_RISE_SPREADS = 0.4, 0.5
_SPREAD_WORTH_TRIALS = 10


@dataclass(frozen=True)
class WarmUpVerdict:
    verdict: Verdict
    separation: float
    """Of effort from rest, in spreads, from today's trials alone."""
    usual_separation: float
    responses: dict[str, Response]
    """Between today's and training's."""


def judge(model: Model, readings: Readings, tally: Tally, idle_s: float) -> WarmUpVerdict | None:
    """None if it was stopped too soon to say."""
    if tally.targets < FEWEST_TARGETS:
        return None
    usual = {name: usual_response(model, name) for name in model.classes}
    found = {
        name: _measure(usual[name], readings(name, name), readings(name, None)) for name in usual
    }
    shares = [each.separation / max(_separation(usual[name]), 0.1) for name, each in found.items()]
    separation = fmean(each.separation for each in found.values())
    error = math.hypot(*(each.error for each in found.values())) / len(found)
    usual_separation = fmean(map(_separation, usual.values()))
    verdict: Verdict = "usual"
    if not separation > CLEAR_OF_CHANCE * error:
        verdict = "not working"
    elif (
        separation < AS_USUAL * usual_separation
        or min(shares) < LOST_CLASS
        or not _presses_as_usual(model, tally, idle_s)
    ):
        verdict = "weaker"
    responses = {name: each.response for name, each in found.items()}
    return WarmUpVerdict(verdict, max(separation, 0.0), usual_separation, responses)


def judge_flashes(
    model: Model, wanted: Sequence[float], others: Sequence[float]
) -> WarmUpVerdict | None:
    """From the log odds of single flashes. None if there are too few to say."""
    if len(wanted) < FEWEST_WANTED_FLASHES:
        return None
    name = model.classes[0]
    usual = usual_response(model, name)
    today = _measure(usual, wanted, others)
    verdict: Verdict = "usual"
    if not today.separation > FLASHES_CLEAR_OF_CHANCE * today.error:
        verdict = "not working"
    elif today.separation < AS_USUAL * _separation(usual):
        verdict = "weaker"
    separation = max(today.separation, 0.0)
    return WarmUpVerdict(verdict, separation, _separation(usual), {name: today.response})


def _presses_as_usual(model: Model, tally: Tally, idle_s: float) -> bool:
    """A clear response is no use to a switch whose threshold it no longer straddles."""
    per_min = max(float(model.estimate.get("false_per_min") or 0.0), USUAL_FALSE_PER_MIN)
    expected = per_min * idle_s / 60
    most_strays = expected + 2 * math.sqrt(expected)  # as far as chance usually takes a count
    usual_hits = float(model.estimate.get("hit") or 0.0) * tally.targets
    return tally.hits >= FEWEST_USUAL_HITS * usual_hits and tally.false_presses <= most_strays


def _separation(response: Response) -> float:
    rise = max(response.active_mean - response.idle_mean, 0.0)
    return min(rise / response.spread, AMPLE_SEPARATION)


@dataclass(frozen=True)
class _Measured:
    separation: float
    error: float
    response: Response


def _measure(usual: Response, efforts: Sequence[float], rests: Sequence[float]) -> _Measured:
    if min(len(efforts), len(rests)) < FEWEST_READINGS:
        return _Measured(0.0, 1.0, usual)
    rest, rise = fmean(rests), fmean(efforts) - fmean(rests)
    squares = sum((x - mean) ** 2 for xs in (efforts, rests) for mean in [fmean(xs)] for x in xs)
    freedom = len(efforts) + len(rests) - 2
    own_spread = max(math.sqrt(squares / freedom), 1e-6)
    spread = math.sqrt(
        (squares + _SPREAD_WORTH_TRIALS * usual.spread**2) / (freedom + _SPREAD_WORTH_TRIALS)
    )
    error = math.sqrt(1 / len(efforts) + 1 / len(rests))

    usual_rise = max(usual.active_mean - usual.idle_mean, 0.0)
    leeway = max(_RISE_SHARE * usual_rise, _LEAST_RISE_SPREADS * usual.spread)
    # A wearer who dozed through the warm-up must still be able to call. Listening for more than
    # is there costs time, but no false answers: those depend on rest, which is measured.
    least_rise = min(usual_rise / usual.spread, LEAST_LISTENED_FOR) * spread
    new_rise = max(_between(usual_rise, leeway, rise, error * spread), least_rise)
    level_error = spread / math.sqrt(len(rests))
    level = _between(usual.idle_mean, _LEVEL_SPREADS * spread, rest, level_error)
    shift = level - usual.idle_mean
    response = replace(
        usual,
        idle_mean=level,
        active_mean=level + new_rise,
        spread=min(spread, 1e6),
        others={name: mean + shift for name, mean in usual.others.items()},
        free_mean=None if usual.free_mean is None else usual.free_mean + shift,
    )
    # The larger spread, so that neither a lucky nor a borrowed one can flatter the day.
    return _Measured(min(rise / max(spread, own_spread), AMPLE_SEPARATION), error, response)


def _between(usual: float, leeway: float, measured: float, error: float) -> float:
    """Each weighed by how well it is known."""
    return usual + (measured - usual) * leeway**2 / (leeway**2 + error**2)
