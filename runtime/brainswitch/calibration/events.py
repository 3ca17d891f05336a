"""What a calibration tells whoever shows it. `t` is the time in its file."""

from dataclasses import dataclass

from brainswitch.calibration.plan import Kind
from brainswitch.events import Event

SOURCE = "calibration"
"""Of its faults."""


@dataclass(frozen=True, slots=True)
class Prompt(Event):
    """Show `text` until the next Prompt."""

    name = "prompt"
    kind: Kind
    text: str
    progress: float
    """From 0 to 1."""
    seconds: float | None = None
    """How long it should last, if that is known."""
    label: str | None = None
    next_label: str | None = None
    flicker_hz: tuple[float, ...] = ()
    """The lights that should be on."""


@dataclass(frozen=True, slots=True)
class Finished(Event):
    name = "finished"
    complete: bool
    trials: int
    file: str | None = None
