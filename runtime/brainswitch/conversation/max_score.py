"""How high an effort can score, so that no threshold is set above it."""

import numpy as np

from brainswitch.conversation.odds import probability
from brainswitch.decode.model import Model
from brainswitch.decode.stages import Chain

_RARE_SPREADS = 2.0


def highest_score(model: Model) -> float:
    """For the weakest class that can press at all. 1 if nothing is known to limit it."""
    tops = _caps(model)
    if not tops and not model.reads_out:  # then responses are in the scores' own log odds
        responses = model.responses.values()
        tops = [probability(each.active_mean + _RARE_SPREADS * each.spread) for each in responses]
    threshold = model.trigger.threshold
    return min((top for top in tops if top > threshold), default=threshold if tops else 1.0)


def _caps(model: Model) -> list[float]:
    """The baseline stage clips. Each class is driven to that limit while the others dip."""
    kinds = [stage.kind for stage in model.scoring]
    if "baseline" not in kinds:
        return []
    stages = model.scoring[kinds.index("baseline") :]
    rest, spread = stages[0].parameters["levels"].T[:2]
    efforts = rest - spread + np.diag(1e3 * spread)
    return [float(Chain(stages).apply(row)[place]) for place, row in enumerate(efforts)]
