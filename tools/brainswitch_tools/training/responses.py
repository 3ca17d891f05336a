"""What a prompted reading does on held-out trials: what a conversation weighs its evidence by."""

from dataclasses import dataclass, replace

import numpy as np

from brainswitch.decode.model import Response
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.labels import IDLE, OTHER, UNLABELLED
from brainswitch_tools.dataset.trials import Dataset, Indices, Mask
from brainswitch_tools.learners.method import Method
from brainswitch_tools.training.fitting import settling_s

LONGEST_PROMPT_S = 5.0
LONGEST_SCAN_STEP_S = 60.0
FEWEST_TRIALS = 3
BETWEEN_OFFERS_S = 0.7
LOCAL_S = 120.0
"""The device follows the resting level, so what changes more slowly than this is not noise."""

_STEP_S = 0.25
_PULL = (1.5, 0.5)  # on the start and the end: doubling or halving the end must earn 27% more
_RECOVERY_S = 3.0

Span = tuple[float, float]


@dataclass(frozen=True)
class Readings:
    """One for each of the wearer's trials that had clean signal."""

    values: Floats
    """Trials x classes."""
    targets: Indices
    places: Indices
    """Numbers the stretches of time within which the resting level counts as steady."""


def measure_responses(dataset: Dataset, values: Floats, method: Method) -> dict[str, Response]:
    """`values` are out of fold, rows x classes: the read-out, or else the scores' log odds.

    A cued model has no window to average over; its `end_s` is the step that it was trained at.
    """
    if dataset.cued:
        step_s = dataset.setup.options.scan_interval_s or dataset.row_s
        return responses_over(dataset, values, (0.0, min(step_s, LONGEST_SCAN_STEP_S)))
    lengths_s = [each.end_s - each.onset_s for each in dataset.trials if each.target >= 0]
    longest_s = min(float(np.median(lengths_s)), LONGEST_PROMPT_S)
    if method.prompt_s is None:
        return responses_over(dataset, values, (settling_s(longest_s, method.lag_s), longest_s))
    usual = method.prompt_s

    def merit(span: Span) -> float:
        bits = bits_an_offer(responses_over(dataset, values, span))
        pull = np.dot(_PULL, np.log(np.divide(span, usual)) ** 2)
        return float(np.log((bits + 0.02) / (span[1] + BETWEEN_OFFERS_S)) - pull)

    responses = responses_over(dataset, values, max(_spans(usual, longest_s), key=merit))
    return _with_free_rest(dataset, values, responses)


def measure_flashes(dataset: Dataset, values: Floats, from_use: Mask) -> dict[str, Response]:
    """Drift counts as noise. Rows `from_use` were kept because they worked, so they may lower
    what the calibrations promise, and never raise it."""
    span = (0.0, min(dataset.row_s, LONGEST_SCAN_STEP_S))
    measured = [
        responses_over(dataset, each, span, follows_drift=False)
        for each in (values, np.where(from_use[:, None], np.nan, values))
    ]
    return min(filter(None, measured), key=bits_an_offer, default={})


def _spans(usual: Span, longest_s: float) -> list[Span]:
    """None starts much before the usual one, when the window still holds the last offer."""
    times_s = np.arange(_STEP_S, longest_s + _STEP_S / 4, _STEP_S).tolist()
    starts_s = [each for each in times_s if 0.75 * usual[0] <= each <= 2 * usual[0]]
    spans = [(start, end) for start in starts_s for end in times_s if end > start + _STEP_S]
    return spans or [(settling_s(longest_s, usual[0]), longest_s)]


def bits_an_offer(responses: dict[str, Response]) -> float:
    """Close to the capacity of a choice among the classes and rest, in Gaussian noise."""
    confusable = sum(np.exp(-(separation(each) ** 2) / 4) for each in responses.values())
    return float(np.log2((1 + len(responses)) / (1 + confusable)))


def separation(response: Response) -> float:
    return (response.active_mean - response.idle_mean) / response.spread


def responses_over(
    dataset: Dataset, values: Floats, span: Span, follows_drift: bool = True
) -> dict[str, Response]:
    """For each class that has enough trials. With no rest trials, the other classes stand in."""
    readings, classes = take_readings(dataset, values, span), dataset.setup.labels.classes
    targets = readings.targets
    if len(targets) < 2 * FEWEST_TRIALS:
        return {}
    steady, inflation = _without_drift(readings) if follows_drift else (readings.values, 1.0)
    has_rest = np.sum(targets == IDLE) >= FEWEST_TRIALS
    responses = {}
    for index, name in enumerate(classes):
        column = steady[:, index]
        active, idle = column[targets == index], column[targets != index]
        if min(len(active), len(idle)) < FEWEST_TRIALS:
            continue
        others = {}
        if has_rest:
            rest_mean = column[targets == IDLE].mean()
            for rival in set(targets.tolist()) - {IDLE, index}:
                others[classes[rival]] = float(column[targets == rival].mean())
                idle[targets[targets != index] == rival] += rest_mean - others[classes[rival]]
        response = cautious_response(active, idle, *span, inflation)
        responses[name] = replace(response, others=others)
    return responses


def take_readings(dataset: Dataset, values: Floats, span: Span) -> Readings:
    """The mean of `values` over `span` after each cue, or as much of it as the trial lasted."""
    means, targets, rows = [], [], []
    for index, trial in enumerate(dataset.trials):
        if trial.target == OTHER or dataset.runs[trial.run].pooled:
            continue
        start_s = trial.onset_s + min(span[0], 2 / 3 * (trial.end_s - trial.onset_s))
        end_s = min(trial.onset_s + span[1], trial.end_s)
        within = slice(index, index + 1) if dataset.cued else dataset.between(start_s, end_s)
        scored = values[within][~np.isnan(values[within, 0])]
        if len(scored):
            means.append(scored.mean(axis=0))
            targets.append(trial.target)
            rows.append(within.start)
    shape = (len(means), values.shape[1])
    return Readings(np.reshape(means, shape), np.array(targets), _places(dataset)[rows])


def _places(dataset: Dataset) -> Indices:
    """Each run in equal parts of about `LOCAL_S`, numbered by their first row."""
    places = np.zeros(len(dataset.t), np.intp)
    for rows in dataset.stretches(np.ones(len(dataset.t), bool)):
        for part in np.array_split(rows, max(round(len(rows) * dataset.row_s / LOCAL_S), 1)):
            places[part] = part[:1]
    return places


def _without_drift(readings: Readings) -> tuple[Floats, float]:
    """The readings less each place's offset, and by what factor that understates a variance."""
    residuals = readings.values.copy()
    kinds, places = np.unique(readings.targets), np.unique(readings.places)
    freedom = len(residuals) - len(kinds)
    if len(places) > freedom / 3:  # too few trials to tell drift from noise
        return readings.values, 1.0
    for target in kinds:
        residuals[readings.targets == target] -= residuals[readings.targets == target].mean(axis=0)
    steady = readings.values.copy()
    for place in places:
        steady[readings.places == place] -= residuals[readings.places == place].mean(axis=0)
    return steady, freedom / (freedom - len(places) + 1)


def _with_free_rest(
    dataset: Dataset, values: Floats, responses: dict[str, Response]
) -> dict[str, Response]:
    free = dataset.own & (dataset.target == UNLABELLED) & ~np.isnan(values[:, 0])
    for trial in dataset.trials:
        free[dataset.between(trial.onset_s, trial.end_s + _RECOVERY_S)] = False
    if free.sum() * dataset.row_s < 10:
        return responses
    means = dict(zip(dataset.setup.labels.classes, values[free].mean(axis=0).tolist(), strict=True))
    return {name: replace(each, free_mean=means[name]) for name, each in responses.items()}


def cautious_response(
    active: Floats, idle: Floats, start_s: float, end_s: float, inflation: float = 1.0
) -> Response:
    """What to expect of a new trial. The fewer the trials behind it, the less it promises."""
    freedom = len(active) + len(idle) - 2
    # False selections come from the idle trials' tail, so it is never understated.
    variance = inflation * max((active.var(ddof=1) + idle.var(ddof=1)) / 2, idle.var(ddof=1))
    error_variance = variance * (1 / len(active) + 1 / len(idle))
    rise = max(active.mean() - idle.mean(), 0.0)
    # James and Stein's shrinkage: a rise within its own standard error counts for nothing.
    trusted = max(rise - error_variance / rise, 0.0) if rise else 0.0
    return Response(
        start_s=start_s,
        end_s=end_s,
        active_mean=float(idle.mean() + trusted),
        idle_mean=float(idle.mean()),
        spread=max(float(np.sqrt(variance * freedom / (freedom - 2))), 1e-3),  # of Student's t
    )
