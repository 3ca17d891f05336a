"""A recording in memory, whatever file it came from."""

from dataclasses import dataclass, replace
from typing import Self

from brainswitch.signal.channels import locate
from brainswitch.signal.stream import Floats


@dataclass(frozen=True)
class Annotation:
    onset_s: float
    duration_s: float
    label: str


@dataclass(frozen=True, eq=False)
class Recording:
    name: str
    microvolts: Floats
    """EEG channels x samples."""
    rate_hz: float
    channels: tuple[str, ...]
    annotations: tuple[Annotation, ...] = ()
    """In order of onset."""
    notes: tuple[str, ...] = ()
    """What the reader corrected or dropped, for the user to be told."""

    @property
    def seconds(self) -> float:
        return float(self.microvolts.shape[1] / self.rate_hz)

    def pick(self, channels: tuple[str, ...]) -> Self:
        rows = locate(channels, self.channels, self.name)
        names = tuple(self.channels[row] for row in rows)
        return replace(self, microvolts=self.microvolts[rows], channels=names)
