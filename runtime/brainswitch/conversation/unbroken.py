"""Notices brief faults that come too often for the wearer to ask for attention between them."""

from brainswitch.conversation.activity import Activity
from brainswitch.events import Event

_BREAKS_A_VOID = 2  # nobody may be trying, so this is slower to complain than an offer is


class Unbroken(Activity):
    """Goes with whatever listens for efforts that take `needed_s` of good signal."""

    def __init__(self, needed_s: float) -> None:
        self._needed_s = needed_s
        self._since_t = 0.0
        self._breaks = 0

    @property
    def voids(self) -> int:
        return self._breaks // _BREAKS_A_VOID

    def step(self, t: float, events: list[Event]) -> list[Event]:
        if t - self._since_t > self._needed_s:
            self._breaks = 0
        return []

    def suspend(self, t: float, lasting: bool) -> None:
        self._breaks = 0 if lasting else self._breaks + 1

    def resume(self, t: float) -> None:
        self._since_t = t
