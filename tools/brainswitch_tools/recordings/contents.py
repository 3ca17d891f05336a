"""What a format's reader finds in a file, before units, names and labels are settled."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from brainswitch.stream import Floats
from brainswitch_tools.recordings.limits import check_size
from brainswitch_tools.recordings.recording import Annotation
from brainswitch_tools.recordings.timing import rate_from_times

_NOT_EEG = re.compile(
    r"(acc(el\w*)?|gyro\w*|aux|e[ck]g|[hv]?eog|ppg|resp\w*|temp(erature)?|spo2|pulse|battery|analog"
    r"|digital|other|not used|(left|right) aux)([\W_\dxyz].*)?",
    re.IGNORECASE,
)
_MARKER = re.compile(
    r"(label|marker|event|class|trigger|trig|stim|stimulus|sti|status|annotation|condition|cue"
    r"|trial.type)s?([\W_\d].*)?",
    re.IGNORECASE,
)


@dataclass
class Contents:
    values: Floats
    """EEG channels x samples, in `unit`, with NaN for a lost sample."""
    rate_hz: float | None
    """None if the file does not tell."""
    unit: str | None
    """One of units.UNITS, or None if the file does not tell."""
    channels: list[str] = field(default_factory=list)
    """Empty if the file does not name them."""
    has_given_names: bool = False
    """Whether `channels` already come from --channel-names."""
    annotations: list[Annotation] = field(default_factory=list)
    markers: NDArray[np.str_] | None = None
    """A marker or label for every sample."""
    clock_s: Floats | None = None
    """The file's own time for every sample."""
    notes: list[str] = field(default_factory=list)

    def drop_opening(self, samples: int) -> None:
        self._select(np.arange(samples, self.values.shape[1]))

    def open_gaps(self, lost: NDArray[np.int64]) -> None:
        """Make room for the samples that went missing between each sample and the next."""
        if not lost.any():
            return
        repeats = np.append(lost + 1, 1)
        check_size("With its gaps, it", len(self.values), repeats.sum(dtype=float))
        rows = np.repeat(np.arange(len(repeats)), repeats)
        self._select(rows)
        self.values[:, np.diff(rows, prepend=-1) == 0] = np.nan

    def find_rate(self) -> None:
        if self.rate_hz is None and self.clock_s is not None:
            self.rate_hz = rate_from_times(self.clock_s)
            if self.rate_hz is not None:
                self.notes.append(f"Its rate, {self.rate_hz:g} Hz, comes from its time stamps.")

    def onset_s(self, stamp_s: float) -> float:
        """A time on the file's own clock, which drifts, as seconds of signal."""
        assert self.clock_s is not None
        assert self.rate_hz is not None
        after = int(np.searchsorted(self.clock_s, stamp_s, side="right"))
        # The samples of a gap repeat the time of the one before it.
        sample = int(np.searchsorted(self.clock_s, self.clock_s[max(after - 1, 0)]))
        return float(sample / self.rate_hz + stamp_s - self.clock_s[sample])

    def note_missing(self, samples: int) -> None:
        self.notes.append(f"Missing samples, filled in to keep time: {samples}.")

    def note_left_out(self, names: list[str]) -> None:
        if names:
            self.notes.append(f"Left out as not EEG: {', '.join(names)}.")

    def _select(self, samples: NDArray[np.int64]) -> None:
        self.values = self.values[:, samples]
        if self.markers is not None:
            self.markers = self.markers[samples]
        if self.clock_s is not None:
            self.clock_s = self.clock_s[samples]


def is_marker_name(name: str) -> bool:
    return _MARKER.fullmatch(name.strip()) is not None


def is_eeg_name(name: str) -> bool:
    return not is_marker_name(name) and _NOT_EEG.fullmatch(name.strip()) is None
