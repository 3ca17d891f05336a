"""What the device does while it is in one state."""

import math

from brainswitch.conversation.events import Move
from brainswitch.events import Event


class Activity:
    """Each method returns events to add. A `Move` among them changes the state."""

    limit_s = math.inf
    """How long its state may last. Read after `enter`."""

    @property
    def voids(self) -> int:
        """How many of its offers in a row have been cut short."""
        return 0

    @property
    def is_busy(self) -> bool:
        """Whether the wearer seems to be in the middle of choosing something."""
        return False

    def start(self, t: float) -> list[Event]:
        """The device has started, in whichever state, and its memory has been read."""
        return []

    def take_over(self, earlier: "Activity") -> None:
        """Go on from where `earlier` was, in the device that this one replaces."""

    def enter(self, move: Move | None) -> list[Event]:
        """With None, the device has just started in this state."""
        return []

    def step(self, t: float, events: list[Event]) -> list[Event]:
        """Called each hop while its state is on top, and so only on good signal."""
        return []

    def suspend(self, t: float, lasting: bool) -> None:
        """Another state lies over it: void the offer in progress, and if `lasting` all evidence."""

    def resume(self, t: float) -> None:
        """It is on top again, and may make itself heard from `t`."""

    def wait_for_speech(self, t: float, until_t: float) -> None:
        """Something else is being said, over any spoken offer."""

    def leave(self, move: Move) -> list[Event]:
        return []

    def follow(self, event: Event) -> None:
        """Hears of each change to the wearer's words, phrases or levels, whatever the state."""


class Combined(Activity):
    def __init__(self, *parts: Activity) -> None:
        self._parts = parts

    @property
    def voids(self) -> int:
        return max(part.voids for part in self._parts)

    @property
    def is_busy(self) -> bool:
        return any(part.is_busy for part in self._parts)

    def start(self, t: float) -> list[Event]:
        return [event for part in self._parts for event in part.start(t)]

    def enter(self, move: Move | None) -> list[Event]:
        return [event for part in self._parts for event in part.enter(move)]

    def step(self, t: float, events: list[Event]) -> list[Event]:
        return [event for part in self._parts for event in part.step(t, events)]

    def suspend(self, t: float, lasting: bool) -> None:
        for part in self._parts:
            part.suspend(t, lasting)

    def resume(self, t: float) -> None:
        for part in self._parts:
            part.resume(t)

    def wait_for_speech(self, t: float, until_t: float) -> None:
        for part in self._parts:
            part.wait_for_speech(t, until_t)

    def follow(self, event: Event) -> None:
        for part in self._parts:
            part.follow(event)

    def leave(self, move: Move) -> list[Event]:
        return [event for part in self._parts for event in part.leave(move)]
