"""When the contacts close and open."""

import asyncio
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from brainswitch.config.outputs import KeyboardSettings, SwitchSettings
from brainswitch.events import Event, Press, Problem, Pulse, Release, stops_decisions
from brainswitch.outputs.pins import Line

RETRY_OPENING_S = 0.1


@dataclass
class _Closure:
    since_s: float
    until_s: float
    held_by: str | None


class Contacts:
    """Closes `lines` (jack 1, jack 2, ...) on events, and opens them when their time is up.

    Something must call `open_due` on time: `guarded` in real time, or whoever moves `clock`.
    """

    def __init__(
        self,
        lines: Sequence[Line],
        jack_of_class: Mapping[str, int],
        settings: SwitchSettings | KeyboardSettings,
        report: Callable[[Problem | None], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._lines = dict(enumerate(lines, start=1))
        self._jack_of_class = jack_of_class
        self._holds = settings.mode == "hold"
        self._pulse_s = settings.pulse_ms / 1000
        self._max_s = settings.max_closed_ms / 1000
        self._report = report
        self._clock = clock
        self._closures: dict[int, _Closure] = {}
        self._failing: set[int] = set()
        self._changed = threading.Condition()
        self._ended = False

    def handle(self, event: Event) -> None:
        if isinstance(event, Press):
            jack = self._jack_of_class.get(event.class_name, 0)
            self._close(jack, event.class_name if self._holds else None)
        elif isinstance(event, Pulse):
            self._close(event.jack, None)
        elif isinstance(event, Release):
            self._release(event.class_name)
        elif stops_decisions(event):
            self.open_all()

    def open_due(self) -> float | None:
        """Open what is due, and return the seconds until the next is, if any is closed."""
        with self._changed:
            for jack, closure in list(self._closures.items()):
                if closure.until_s <= self._clock():
                    self._open(jack)
            if not self._closures:
                return None
            return min(closure.until_s for closure in self._closures.values()) - self._clock()

    def open_all(self) -> None:
        with self._changed:
            for jack in list(self._closures):
                self._open(jack)

    async def open_when_cancelled(self) -> None:
        """A job for the device, whose clean-up would reach us only after speaker and disk."""
        try:
            await asyncio.Event().wait()
        finally:
            self.open_all()

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Keep time on a thread, so that a blocked event loop cannot leave a contact closed."""
        thread = threading.Thread(target=self._guard, name="contacts", daemon=True)
        thread.start()
        try:
            yield
        finally:
            with self._changed:
                self._ended = True
                self.open_all()
                self._changed.notify()
            thread.join()

    def _guard(self) -> None:
        with self._changed:
            while not self._ended:
                self._changed.wait(self.open_due())

    def _close(self, jack: int, held_by: str | None) -> None:
        with self._changed:
            # Nothing prolongs a closure, or a run of presses could outlast the maximum.
            if jack not in self._lines or jack in self._closures or self._ended:
                return
            now_s = self._clock()
            length_s = self._pulse_s if held_by is None else self._max_s
            self._closures[jack] = _Closure(now_s, now_s + length_s, held_by)
            try:
                self._lines[jack].on()
            except Exception as error:
                self._fail(jack, "close", error)
            else:
                self._mend(jack)
            self._changed.notify()

    def _release(self, class_name: str) -> None:
        with self._changed:
            for closure in self._closures.values():
                if closure.held_by == class_name:
                    # AAC devices ignore very short presses, so a hold lasts at least a pulse.
                    closure.until_s = closure.since_s + self._pulse_s
                    self._changed.notify()
            self.open_due()

    def _open(self, jack: int) -> None:
        closure = self._closures[jack]
        try:
            self._lines[jack].off()
        except Exception as error:
            closure.until_s = self._clock() + RETRY_OPENING_S
            self._fail(jack, "open", error)
            self._changed.notify()
        else:
            del self._closures[jack]

    def _fail(self, jack: int, verb: str, error: Exception) -> None:
        if jack not in self._failing:
            self._failing.add(jack)
            remedy = "Unplug the lead from the AAC device, and restart the Pi."
            self._report(Problem("pin", f"Jack {jack} would not {verb}: {error}.", remedy))

    def _mend(self, jack: int) -> None:
        if jack in self._failing:
            self._failing.remove(jack)
            if not self._failing:
                self._report(None)
