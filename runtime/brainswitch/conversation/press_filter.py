"""Lets presses through only while they mean a plain press."""

from brainswitch.conversation.events import Move
from brainswitch.events import Event, Press, Release


class PressFilter:
    """A press that went out is always released, and no other is."""

    def __init__(self) -> None:
        self._pressed: str | None = None

    @property
    def is_down(self) -> bool:
        return self._pressed is not None

    def step(self, t: float, events: list[Event], is_plain: bool) -> list[Event]:
        passed: list[Event] = []
        for event in events:
            if isinstance(event, Press):
                if not is_plain:
                    continue
                self._pressed = event.class_name
            elif isinstance(event, Release):
                if self._pressed is None:
                    continue
                self._pressed = None
            elif isinstance(event, Move):
                continue
            passed.append(event)
        if self._pressed is not None and not is_plain:
            passed.append(Release(t, self._pressed))
            self._pressed = None
        return passed
