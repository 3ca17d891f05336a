"""How many samples are missing after each row, when there are time stamps to go by.

A counter is exact but blind to whole turns, and misleads when a stream starts again. Time stamps
see both, but only as finely as the rows arrive. So the counter holds until the stamps rule it out.
"""

import numpy as np

from brainswitch.signal.stream import Floats
from brainswitch_tools.recordings.timing.counters import Count, Ints
from brainswitch_tools.recordings.timing.stamps import lateness

_LEAST_AGAINST_A_COUNTER_S = 0.25
_LEAST_AMONG_LUMPS_S = 0.1


def lost_samples(stamps_s: Floats, count: Count, rate_hz: float) -> Ints:
    lost, waits = count.lost.copy(), np.diff(stamps_s) * rate_hz - 1
    prompt, slack = prompt_rows(stamps_s, np.arange(len(stamps_s)), rate_hz)
    # The last row out of a buffer that overflowed only looks prompt.
    prompt = prompt[np.append(waits >= lost / 2, True)[prompt] | (np.append(lost, 0)[prompt] == 0)]
    if slack >= _LEAST_AMONG_LUMPS_S * rate_hz:  # so does the last row of a lump that is cut short
        is_cut = np.append((lost > 0) | count.restarts, False)[prompt]
        is_cut[0] = False
        prompt = prompt[~is_cut]
    unexplained = np.diff(np.append(0, np.cumsum(waits - lost))[prompt])
    for place in np.flatnonzero(np.abs(unexplained) > slack):
        between, more = slice(prompt[place], prompt[place + 1]), unexplained[place]
        restarts = count.restarts[between]
        if count.turn and not restarts.any():
            if abs(more) < _LEAST_AGAINST_A_COUNTER_S * rate_hz:
                continue
            turns = round(more / count.turn) * count.turn
            more = turns if abs(more - turns) <= slack + abs(more) / 500 else more
        breaks = restarts if restarts.any() else lost[between] > 0
        sizes = waits[between] if more > 0 else lost[between]
        row = between.start + np.argmax(np.where(breaks | ~breaks.any(), sizes, -np.inf))
        lost[row] = max(0, round(min(lost[row] + more, 1e12)))
    return lost


def prompt_rows(stamps_s: Floats, samples: Ints, rate_hz: float) -> tuple[Ints, float]:
    """The rows whose stamps tell the time, and to within how many samples they do."""
    steps = np.round(np.diff(stamps_s) * rate_hz)
    if steps.min() >= 1 and np.mean(steps == 1) > 0.95:
        return np.arange(len(stamps_s)), 0.5
    late = lateness(stamps_s, samples, rate_hz)
    prompt = np.flatnonzero(late == 0)
    slack = 0.5 + 2 * float(np.quantile(late[prompt[0] :], 0.75))
    return prompt, slack if slack < 3 else max(slack, _LEAST_AMONG_LUMPS_S * rate_hz)
