"""Between probabilities and log odds."""

import math

_EDGE = 1e-12


def log_odds(probability: float) -> float:
    clamped = min(max(probability, _EDGE), 1 - _EDGE)
    return math.log(clamped / (1 - clamped))


def probability(log_odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(log_odds / 2)
