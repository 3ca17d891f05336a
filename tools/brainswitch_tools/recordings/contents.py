"""What a format's reader finds in a file, before time, channels, scale and labels are settled."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from brainswitch.signal.stream import Floats
from brainswitch_tools.recordings.markers import Markers
from brainswitch_tools.recordings.recording import Annotation
from brainswitch_tools.recordings.units import MICROVOLTS_PER


@dataclass
class Contents:
    values: Floats
    """Channels that may be EEG x rows of the file, in `unit`, with NaN for a blank."""
    rate_hz: float | None
    """As the file states it, or None."""
    unit: str | None
    """One of units.UNITS, or None if the file does not tell."""
    channels: list[str] = field(default_factory=list)
    """Empty if the file does not name them."""
    has_given_names: bool = False
    """Whether `channels` already come from --channel-names."""
    are_electrodes: bool = False
    """Whether the layout says that every channel is an amplifier's input, however it behaves."""
    is_rate_assumed: bool = False
    is_from_openbci: bool = False
    """Whether a program scaled a board's counts, perhaps for the wrong gain."""
    gui_step_microvolts: float | None = None
    """What one count stands for, in a BDF file of the OpenBCI GUI."""
    counter: Floats | None = None
    """The packet counter of every row."""
    clock_s: Floats | None = None
    """The time stamp of every row."""
    rising: dict[str, Floats] = field(default_factory=dict)
    """Other columns that rise, by name. One may be a clock, or may count the samples."""
    wall_clock_offset_s: float = 0.0
    """From `clock_s` to the local time, where the file has both."""
    markers: list[Markers] = field(default_factory=list)
    annotations: list[Annotation] = field(default_factory=list)
    """With onsets from the first sample, at the stated rate."""
    stamped: list[Annotation] = field(default_factory=list)
    """With onsets on the clock of `clock_s`."""
    on_rows: list[tuple[int, Annotation]] = field(default_factory=list)
    """With onsets from a row of the file."""
    notes: list[str] = field(default_factory=list)

    def keep_rows(self, rows: slice | NDArray[np.int64]) -> None:
        self.values = self.values[:, rows]
        for markers in self.markers:
            markers.codes = markers.codes[rows]
        if self.counter is not None:
            self.counter = self.counter[rows]
        if self.clock_s is not None:
            self.clock_s = self.clock_s[rows]
        self.rising = {name: column[rows] for name, column in self.rising.items()}

    def set_units(self, units: list[str | None]) -> None:
        """From one for each channel. Where they differ, the values are brought to microvolts."""
        self.unit = units[0]
        if len(set(units)) > 1 and all(unit in MICROVOLTS_PER for unit in units):
            self.values *= np.array([[MICROVOLTS_PER[str(unit)]] for unit in units])
            self.unit = "uV"

    def note_missing(self, samples: int) -> None:
        self.notes.append(f"Missing samples, filled in to keep time: {samples}.")

    def note_left_out(self, names: list[str]) -> None:
        if names:
            self.notes.append(f"Left out as not EEG: {listed(names)}.")


def listed(names: list[str], most: int = 24) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
