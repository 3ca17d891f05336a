"""A run that is held out while a copy of it, or of a part of it, is trained on passes any model."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from brainswitch.errors import UserError
from brainswitch.signal.stream import Floats
from brainswitch_tools.recordings import Recording

_SAME_MICROVOLTS = 0.5  # saving in another format rounds the values
_SAME_SHARE = 0.9  # and may pad the end
_SHORTEST_S = 5.0
_PROBE_SAMPLES = 32
_MOST_PLACES = 3


def refuse_repeats(recordings: Sequence[Recording]) -> None:
    """All have the same channels."""
    for first, second in permutations(recordings, 2):
        if _begins_within(second.microvolts, first.microvolts, round(_SHORTEST_S * first.rate_hz)):
            raise UserError(
                f"{first.name} and {second.name} hold the same signal, wholly or in part. "
                "Give it once."
            )


def _begins_within(part: Floats, whole: Floats, fewest_samples: int) -> bool:
    """Whether `part` starts somewhere in `whole`, and they agree until either ends."""
    if part.shape[1] < fewest_samples:
        return False
    places = np.arange(whole.shape[1] - fewest_samples + 1)
    for offset, value in enumerate(part[0, :_PROBE_SAMPLES]):
        places = places[np.abs(whole[0, places + offset] - value) <= _SAME_MICROVOLTS]
    for place in places[:_MOST_PLACES]:
        shared = whole[:, place : place + part.shape[1]]
        agrees = np.abs(shared - part[:, : shared.shape[1]]) <= _SAME_MICROVOLTS
        if agrees.mean() >= _SAME_SHARE:
            return True
    return False
