"""Running a session from a terminal: the board, the voice, the lights and the carer's keys."""

import asyncio
import contextlib
import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from brainswitch.boards.link import Link
from brainswitch.calibration.events import Finished, Prompt
from brainswitch.calibration.run import CalibrationRun
from brainswitch.config.outputs import FlickerSettings
from brainswitch.errors import UserError
from brainswitch.events import Event, Problem
from brainswitch.outputs.flicker_leds import Flicker
from brainswitch.outputs.pins import output_pin
from brainswitch.outputs.service import on_ending
from brainswitch.signal.stream import Block
from brainswitch.text.printing import plain_line, printable

KEYS = (
    "Type, then press Enter: 1 to 7 for fatigue, p to pause or go on, "
    "a to accept bad electrodes, q to stop. All that was recorded is kept."
)
WAIT_FOR_BOARD_S = 30.0
WAIT_FOR_GOOD_SIGNAL_S = 300.0

Output = Callable[[Event], None]


class TerminalRun:
    def __init__(self, link: Link, run: CalibrationRun, outputs: Sequence[Output]) -> None:
        self._link, self._calibration, self._outputs = link, run, outputs
        self._started_s = time.monotonic()
        self._over = asyncio.Event()

    async def run(self, abandon: threading.Event) -> None:
        """Until the session ends, a signal stops it or `abandon` is set."""
        with on_ending(self._over.set, signal.SIGINT):
            await self._run(abandon)

    async def _run(self, abandon: threading.Event) -> None:
        loop = asyncio.get_running_loop()
        threading.Thread(target=self._read_keys, args=(loop,), name="keys", daemon=True).start()
        self._emit(self._calibration.obey("start"))
        streaming = asyncio.create_task(self._link.run(self._deliver))
        streaming.add_done_callback(lambda _: self._over.set())
        try:
            while not self._over.is_set() and not abandon.is_set():
                self._check_patience()
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._over.wait(), 0.5)
        finally:
            self._emit(self._calibration.obey("stop"))
            streaming.cancel()
            with contextlib.suppress(asyncio.CancelledError):
                await streaming

    def _deliver(self, item: Block | Problem) -> None:
        self._emit(self._calibration.feed(item))

    def _emit(self, events: list[Event]) -> None:
        for event in events:
            for output in self._outputs:
                output(event)
        if self._calibration.finished is not None:
            self._over.set()

    def _check_patience(self) -> None:
        session, fault = self._calibration.session, self._calibration.fault
        if session.has_begun or fault is None:
            return
        limit_s = WAIT_FOR_GOOD_SIGNAL_S if session.t else WAIT_FOR_BOARD_S
        if time.monotonic() - self._started_s > limit_s:
            raise UserError(f"Nothing was recorded. {fault.reason} {fault.remedy}")

    def _read_keys(self, loop: asyncio.AbstractEventLoop) -> None:
        # Unbuffered: a thread that waits inside sys.stdin would hold its lock through exit.
        with contextlib.suppress(OSError, RuntimeError):
            while typed := os.read(0, 256):
                for word in typed.decode(errors="replace").lower().split():
                    loop.call_soon_threadsafe(self._obey, word)

    def _obey(self, word: str) -> None:
        if word in set("1234567"):
            self._emit(self._calibration.answer_fatigue(int(word)))
        elif word == "p":
            self._emit(self._calibration.obey("pause") or self._calibration.obey("resume"))
        elif word == "a":
            self._calibration.obey("accept-signal")
        elif word == "q":
            self._over.set()
        else:
            logging.warning(KEYS)


def cue_line(event: Event) -> str:
    if not isinstance(event, Prompt):
        return plain_line(event)
    text = f">>> {event.text.upper()} <<<" if event.kind == "trial" else event.text
    return printable(f"{event.t:8.1f} s  {event.progress:4.0%}      {text}")


@contextmanager
def lights(
    settings: FlickerSettings,
    wanted_hz: Sequence[float],
    state_folder: Path,
    report: Callable[[Problem | None], None],
) -> Iterator[Callable[[Event], None]]:
    """The first light of a protocol is on the first pin, and so on."""
    listed = ", ".join(f"{hz:g}" for hz in wanted_hz)
    if len(settings.pins) < len(wanted_hz):
        raise UserError(
            f"This protocol needs {len(wanted_hz)} lights ({listed} Hz), but [flicker] has "
            f"{len(settings.pins)} pins. Add pins, or use a protocol with fewer lights."
        )
    if tuple(settings.frequencies_hz or wanted_hz)[: len(wanted_hz)] != tuple(wanted_hz):
        raise UserError(
            f"This protocol's lights are {listed} Hz, in that order, but [flicker] frequencies_hz "
            "differs. Change or remove that key."
        )
    with ExitStack() as stack:
        lines = [stack.enter_context(output_pin(pin, state_folder)) for pin in settings.pins]
        flicker = stack.enter_context(Flicker(list(zip(lines, wanted_hz, strict=False)), report))

        def follow(event: Event) -> None:
            if isinstance(event, Prompt | Finished):
                flicker.shine(isinstance(event, Prompt) and bool(event.flicker_hz))

        yield follow
