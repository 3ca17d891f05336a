"""A scanning AAC device. It knows of the brain switch only through mock pins, as if by wires."""

import math
from collections.abc import Sequence
from typing import Protocol

UNDO = "undo"
_SENSOR_FLASH_S = 0.2


class MockPin(Protocol):
    """As from `gpiozero.Device.pin_factory.pin(17)` with the mock factory."""

    @property
    def state(self) -> float: ...

    def drive_low(self) -> None: ...

    def drive_high(self) -> None: ...


class _Jack:
    """A closure counts once it has lasted the acceptance time, unless it began too soon after
    the last one that counted had ended."""

    def __init__(self, pin: MockPin, acceptance_s: float, release_s: float) -> None:
        self._pin = pin
        self._acceptance_s, self._release_s = acceptance_s, release_s
        self._closed_t: float | None = None
        self._ready_t = -math.inf
        self._counted = False

    def pressed(self, t: float) -> bool:
        if not self._pin.state:
            if self._counted:
                self._ready_t = t + self._release_s
            self._closed_t, self._counted = None, False
            return False
        if self._closed_t is None:
            self._closed_t = t
        too_soon = self._closed_t < self._ready_t
        if self._counted or too_soon or t - self._closed_t < self._acceptance_s:
            return False
        self._counted = True
        return True


class SimulatedAac:
    """With `advance` it scans by steps; without, by itself every `step_s`.

    A selection returns it to the first item. An item called `undo` takes back the last one.
    `sensor` is pulled low at each highlight, as by a light sensor on the screen.
    """

    def __init__(
        self,
        items: Sequence[str],
        select: MockPin,
        *,
        advance: MockPin | None = None,
        sensor: MockPin | None = None,
        step_s: float = 5.0,
        acceptance_s: float = 0.05,
        release_s: float = 0.2,
    ) -> None:
        self.items = tuple(items)
        self.selections: list[str] = []
        self.message: list[str] = []
        """The selections that have not been undone."""
        self.lit_since_t = 0.0
        self._select = _Jack(select, acceptance_s, release_s)
        self._advance = None if advance is None else _Jack(advance, acceptance_s, release_s)
        self._sensor = sensor
        self._step_s = step_s
        self._place = 0

    @property
    def lit(self) -> str:
        return self.items[self._place]

    @property
    def next_item(self) -> str:
        return self.items[(self._place + 1) % len(self.items)]

    def step(self, t: float) -> None:
        """Look at the pins. Call this more often than the shortest pulse lasts."""
        if self._select.pressed(t):
            self._choose(self.lit)
            self._light(0, t)
        elif self._is_moved_on(t):
            self._light(self._place + 1, t)
        elif self._sensor is not None and t - self.lit_since_t >= _SENSOR_FLASH_S:
            self._sensor.drive_high()

    def _is_moved_on(self, t: float) -> bool:
        if self._advance is None:
            return t - self.lit_since_t >= self._step_s - 1e-6
        return self._advance.pressed(t)

    def _choose(self, item: str) -> None:
        self.selections.append(item)
        self.message = self.message[:-1] if item == UNDO else [*self.message, item]

    def _light(self, place: int, t: float) -> None:
        self._place, self.lit_since_t = place % len(self.items), t
        if self._sensor is not None:
            self._sensor.drive_low()
