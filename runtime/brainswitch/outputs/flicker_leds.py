"""Square waves on LEDs, for the wearer to look at."""

import threading
import time
from collections.abc import Callable, Sequence
from typing import Self

from brainswitch.events import Problem
from brainswitch.outputs.pins import Line

_RETRY_S = 1.0


class Flicker:
    """A context manager; dark until `shine(True)`.

    Every edge is timed from the clock, not from the edge before, so delays never add up.
    """

    def __init__(
        self,
        leds: Sequence[tuple[Line, float]],
        report: Callable[[Problem | None], None],
    ) -> None:
        """`leds` pairs each line with its frequency in Hz."""
        self._leds = leds
        self._report = report
        self._lit = [False] * len(leds)
        self._shining = self._ended = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._serve, name="flicker", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        with self._changed:
            self._ended = True
            self._changed.notify()
        self._thread.join()

    def shine(self, shining: bool) -> None:
        with self._changed:
            self._shining = shining
            self._changed.notify()

    def show(self, now_s: float) -> float | None:
        """Set the LEDs as they should be at `now_s`, and return when the next edge is."""
        edges_s = []
        for index, (line, frequency_hz) in enumerate(self._leds):
            half_cycles = int(now_s * 2 * frequency_hz)
            lit = self._shining and half_cycles % 2 == 0
            if lit != self._lit[index]:
                (line.on if lit else line.off)()
                self._lit[index] = lit
            edges_s.append((half_cycles + 1) / (2 * frequency_hz))
        return min(edges_s) if self._shining else None

    def _serve(self) -> None:
        failing = False
        with self._changed:
            while not self._ended:
                try:
                    edge_s = self.show(time.monotonic())
                except Exception as error:
                    failing, edge_s = True, time.monotonic() + _RETRY_S
                    reason = f"A flicker LED cannot be switched: {error}."
                    self._report(Problem("pin", reason, "Restart the Pi."))
                else:
                    if failing:
                        failing = False
                        self._report(None)
                self._changed.wait(None if edge_s is None else edge_s - time.monotonic())
