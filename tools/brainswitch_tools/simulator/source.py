"""What a simulated board measures."""

from typing import Protocol

from brainswitch.signal.stream import Floats


class Source(Protocol):
    """One that knows when it has given its last sample also has `used_up`, a bool."""

    channels: tuple[str, ...]
    rate_hz: float

    def read(self, samples: int) -> Floats:
        """The next microvolts, channels x samples; fewer than asked only at the end."""
