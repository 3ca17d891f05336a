"""The best eight electrode places for a way in, and the fewest moves that get there."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from brainswitch.calibration.protocol import Protocol
from brainswitch.config.board import CYTON_INPUTS
from brainswitch.signal.channels import canonical

# docs/calibration.md has the figures.
_EVIDENCE = {
    "imagery": "In other people's recordings, they did a little better than standard places.",
    "ssvep": "In other people's recordings, they did better than standard places.",
}
_UNMEASURED = "They follow usual practice. We have not measured what they gain."


def rewired(channels: Sequence[str], montage: Sequence[str]) -> list[str]:
    """`montage` in wiring order. A lead that is already at one of its places stays there."""
    wanted, wired = set(map(canonical, montage)), set(map(canonical, channels))
    vacant = (place for place in montage if canonical(place) not in wired)
    return [*(name if canonical(name) in wanted else next(vacant) for name in channels), *vacant]


def describe_places(
    preset: str, protocol: Protocol, channels: Sequence[str]
) -> dict[str, Any] | None:
    """None unless one way in names eight, and eight leads or fewer force a choice."""
    if protocol.paradigm == "screening":
        return None
    montage = protocol.montage
    if len(montage) != CYTON_INPUTS or len(channels) > CYTON_INPUTS:
        return None
    after = rewired(channels, montage)
    leads = enumerate(zip_longest(channels, after), 1)
    return {
        "channels": after,
        "moves": [{"lead": n, "from": old, "to": new} for n, (old, new) in leads if old != new],
        "evidence": _EVIDENCE.get(preset, _UNMEASURED),
    }
