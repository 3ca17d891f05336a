"""Where electrodes sit, and how strongly each picks up a source.

The scalp is flat here: Cz is (0, 0), T8 is (1, 0) and Fpz is (0, 1).
"""

import re
from collections.abc import Sequence

import numpy as np

from brainswitch.signal.channels import canonical
from brainswitch.signal.stream import Floats

Place = tuple[float, float]

_ROWS = {
    "FP": 1.0, "AF": 0.75, "F": 0.5, "FC": 0.25, "FT": 0.25, "C": 0.0, "T": 0.0,
    "CP": -0.25, "TP": -0.25, "P": -0.5, "PO": -0.75, "O": -1.0,
}  # fmt: skip
_CYTON_DEFAULT = "FP1 FP2 C3 C4 P7 P8 O1 O2 F7 F8 F3 F4 T7 T8 P3 P4"


class Scalp:
    def __init__(self, channels: Sequence[str]) -> None:
        """A name that is no 10-20 position is put where OpenBCI's caps wire that input."""
        usual = _CYTON_DEFAULT.split()
        self.places = np.array(
            [_place(name) or _place(usual[i % len(usual)]) for i, name in enumerate(channels)],
            dtype=np.float64,
        )

    def pickup(self, *sources: Place, spread: float) -> Floats:
        """For each channel, its share (0 to 1) of the nearest of `sources`."""
        distances = np.linalg.norm(self.places[:, None] - np.array(sources), axis=2).min(axis=1)
        return np.asarray(np.exp(-0.5 * (distances / spread) ** 2))


def _place(name: str) -> Place | None:
    match = re.fullmatch(r"([A-Z]+?)(\d+|Z)", canonical(name))
    if match is None or match[1] not in _ROWS:
        return None
    number = 0 if match[2] == "Z" else int(match[2])
    side = -1 if number % 2 else 1
    return side * ((number + 1) // 2) / 4, _ROWS[match[1]]
