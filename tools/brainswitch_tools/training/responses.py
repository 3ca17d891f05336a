"""How each class's score answers a prompt: what scanning and yes/no weigh their evidence by."""

import numpy as np

from brainswitch.decode.model import Response
from brainswitch.stream import Floats
from brainswitch_tools.dataset.trials import Dataset
from brainswitch_tools.training.fitting import settling_s
from brainswitch_tools.training.threshold import to_log_odds
from brainswitch_tools.training.trial_scores import trial_scores

LONGEST_PROMPT_S = 5.0
LONGEST_SCAN_STEP_S = 60.0
FEWEST_TRIALS = 3


def measure_responses(dataset: Dataset, scores: Floats, lag_s: float) -> dict[str, Response]:
    """`scores` are out of fold. Each class's trials are set against all the others.

    A cued model has no window to average over; its `end_s` is the step that it was trained at.
    """
    trials = trial_scores(dataset, to_log_odds(scores), lag_s)
    responses = {}
    for index, name in enumerate(dataset.setup.labels.classes):
        active = trials.values[trials.targets == index, index]
        others = trials.values[trials.targets != index, index]
        if min(len(active), len(others)) < FEWEST_TRIALS:
            continue
        if dataset.cued:
            step_s = dataset.setup.options.scan_interval_s or dataset.row_s
            start_s, end_s = 0.0, min(step_s, LONGEST_SCAN_STEP_S)
        else:
            lengths = [each.end_s - each.onset_s for each in dataset.trials if each.target == index]
            end_s = min(float(np.median(lengths)), LONGEST_PROMPT_S)
            start_s = settling_s(end_s, lag_s)
        responses[name] = cautious_response(active, others, start_s, end_s)
    return responses


def cautious_response(active: Floats, idle: Floats, start_s: float, end_s: float) -> Response:
    """What to expect of a new trial. The fewer the trials behind it, the less it promises."""
    freedom = len(active) + len(idle) - 2
    # False selections come from the idle trials' tail, so it is never understated.
    variance = max((active.var(ddof=1) + idle.var(ddof=1)) / 2, idle.var(ddof=1))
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
