"""How each class's score answers a prompt: what scanning and yes/no weigh their evidence by."""

import numpy as np

from brainswitch.decode.model import Response
from brainswitch.stream import Floats
from brainswitch_tools.training.dataset import Dataset
from brainswitch_tools.training.fitting import settling_s
from brainswitch_tools.training.threshold import to_log_odds
from brainswitch_tools.training.trial_scores import trial_scores

LONGEST_PROMPT_S = 5.0


def measure_responses(dataset: Dataset, scores: Floats, lag_s: float) -> dict[str, Response]:
    """`scores` are out of fold. Each class's trials are set against all the others."""
    trials = trial_scores(dataset, to_log_odds(scores), lag_s)
    responses = {}
    for index, name in enumerate(dataset.setup.labels.classes):
        active = trials.values[trials.targets == index, index]
        others = trials.values[trials.targets != index, index]
        if min(len(active), len(others)) < 2:
            continue
        lengths = [each.end_s - each.onset_s for each in dataset.trials if each.target == index]
        end_s = 0.0 if dataset.cued else min(float(np.median(lengths)), LONGEST_PROMPT_S)
        spread = float(np.sqrt((active.var(ddof=1) + others.var(ddof=1)) / 2))
        responses[name] = Response(
            start_s=settling_s(end_s, lag_s),
            end_s=end_s,
            active_mean=float(active.mean()),
            idle_mean=float(others.mean()),
            spread=max(spread, 1e-3),
        )
    return responses
