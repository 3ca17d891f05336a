"""What a format's reader finds in a file, before units, names and labels are settled."""

from dataclasses import dataclass, field

from brainswitch.stream import Floats
from brainswitch_tools.recordings.recording import Annotation


@dataclass
class Contents:
    values: Floats
    """EEG channels x samples, in `unit`."""
    rate_hz: float | None
    """None if the file does not tell."""
    unit: str | None
    """One of options.UNITS, or None if the file does not tell."""
    channels: list[str]
    """Empty if the file does not name them."""
    annotations: list[Annotation] = field(default_factory=list)
    markers: list[tuple[int, int, str]] = field(default_factory=list)
    """Labels that are timed by rows: first sample, number of samples (0 if unknown), label."""
    notes: list[str] = field(default_factory=list)
