"""A calibration run from the page. The switch is paused meanwhile, and always given back."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from dataclasses import replace
from functools import partial
from typing import Any

from brainswitch.calibration.events import Finished, Prompt
from brainswitch.calibration.marks import NOTE_PREFIX
from brainswitch.calibration.protocol import Protocol
from brainswitch.calibration.recordings import Recordings
from brainswitch.calibration.run import Action, CalibrationRun, SessionObserver
from brainswitch.calibration.session import EPILEPSY_WARNING
from brainswitch.conversation.events import Flash
from brainswitch.conversation.states import Cause, State
from brainswitch.errors import UserError
from brainswitch.events import Event, Fault, Problem, Recovered, Resumed
from brainswitch.loop import BaseDevice
from brainswitch.signal.stream import Block
from brainswitch.text.language import Language, translatable
from brainswitch.text.language.faults import fault_in

PAUSE_UNWATCHED_S = 3.0
END_UNWATCHED_S = 120.0
END_STALLED_S = 900.0

_LEASE_S = 900.0  # renewed every second, so the switch comes back even if the page has died
_UNWATCHED = translatable("The page was closed or hidden, so the cues could not be seen.")
_NO_SCREEN = (
    "Open the wearer's screen from this page on their tablet, and allow flashing there. If it is "
    "open already, it says what is wrong. This then goes on by itself."
)
_MISSES_FLASHES = (
    "The wearer's screen missed most of the flashes, so this letter is repeated. Close other "
    "programs on it, and bring it nearer the WiFi."
)

Afterwards = Callable[[Finished, str], Awaitable[None]]
"""Told how it ended, and the companion's words, once the recording is stored."""
_TEXTS = (
    translatable("Trials done: {trials}"),
    translatable("Continue"),
    translatable("Pause"),
    translatable("Stop"),
    translatable("Stop and save"),
    translatable("Stop the lights"),
    translatable("Show the lights here"),
    translatable("Go on anyway"),
    translatable("The device cannot be reached."),
    translatable("Paused."),
    translatable("The signal is bad. Wait."),
    translatable("Calling."),
    translatable("Yes"),
    translatable("No"),
    translatable("Answer"),
    translatable("Relax"),
    translatable("Wake"),
    translatable("Call"),
    translatable("Cancel"),
    translatable("Back"),
    translatable("Undo"),
    translatable("Speak"),
    translatable("Write"),
    translatable("Sleep"),
)


class Calibrating:
    def __init__(
        self, device: BaseDevice, recordings: Recordings, changed: Callable[[], None]
    ) -> None:
        self._device, self._recordings, self._changed = device, recordings, changed
        self._language = device.context.language
        self._stage = {"language": self._language.code, "words": stage_words(self._language)}
        self._run: CalibrationRun | None = None
        self._afterwards: Afterwards | None = None
        self._is_starting = self._is_unwatched = False
        self._progress = self._watched_s = self._advanced_s = 0.0
        self._saving: asyncio.Task[None] | None = None
        self._weighing: asyncio.Task[None] | None = None
        self._outcome: dict[str, Any] | None = None

    @property
    def running(self) -> bool:
        return self._run is not None

    async def start(
        self,
        name: str,
        protocol: Protocol,
        accept_epilepsy_warning: bool,
        observer: SessionObserver | None = None,
        afterwards: Afterwards | None = None,
        can_see: bool = False,
    ) -> None:
        """Unless the wearer `can_see`, flashes are left out of a protocol that has other parts."""
        if self.running or self._is_starting or self._saving is not None:
            raise UserError("A calibration is already under way. Let it finish, or stop it.")
        if not can_see:
            protocol = protocol.without_flashes() or protocol
        allowed = protocol if accept_epilepsy_warning else protocol.without_flicker()
        if allowed is None:
            raise UserError(f"{EPILEPSY_WARNING} Accept this warning to go ahead.")
        device, watcher = self._device, observer or SessionObserver()

        def prepare() -> CalibrationRun:
            path = self._recordings.new_path(name)
            return CalibrationRun(
                allowed, device.config, device.link, path, watcher, self._disk_failed, device=device
            )

        self._is_starting = True
        try:
            run = await asyncio.to_thread(prepare)
        finally:
            self._is_starting = False
        device.move(Cause.CALIBRATE, _LEASE_S)
        self._run, self._afterwards, self._progress = run, afterwards, 0.0
        if afterwards is None:
            self._outcome = None
        self.obey("start")

    def obey(self, action: Action) -> None:
        run = self._current()
        self._watched_s = self._advanced_s = time.monotonic()
        if action in ("start", "resume"):
            self._is_unwatched = False
        self._act(run.obey(action))

    def answer_fatigue(self, level: int) -> None:
        self._act(self._current().answer_fatigue(level))

    def note_dropped_frames(self, frames: int) -> None:
        if self._run is not None and frames:
            note = f"{NOTE_PREFIX}the screen dropped {frames} frames"
            self._run.journal.put((self._run.session.t, 0.0, note))

    def feed(self, item: Block | Problem) -> None:
        if (run := self._run) is None:
            return
        trials = run.session.trials
        self._act(run.feed(item))
        if run.session.trials > trials and run.protocol.may_end_early:
            self._weighing = asyncio.create_task(self._end_if_enough(run))

    async def _end_if_enough(self, run: CalibrationRun) -> None:
        """Between two letters, while the wearer looks for the next."""
        is_enough = run.session.is_on_board and await asyncio.to_thread(run.has_enough)
        if is_enough and run is self._run:
            self._act(run.obey("skip-flashes"))

    def follow(self, event: Event) -> None:
        if isinstance(event, Resumed):
            self._end("The button on the device was pressed.")
        elif self._run is not None and not isinstance(event, Prompt):  # it has heard its own
            self._device.emit(self._run.hear(event))

    def supervise(self, watching: Callable[[bool], bool]) -> None:
        """Call every second. `watching(lights)` is whether a screen shows the cues."""
        run, now_s = self._run, time.monotonic()
        if run is None:
            return
        if self._device.state is not State.CALIBRATING:
            self._end()
            return
        self._device.move(Cause.CALIBRATE, _LEASE_S)
        if self._is_watched(run, watching):
            self._watched_s = now_s
        if now_s - self._watched_s > END_UNWATCHED_S:
            self._end(_UNWATCHED)
        elif now_s - self._advanced_s > END_STALLED_S:
            self._end(f"It got no further for {END_STALLED_S / 60:.0f} minutes.")
        elif run.session.is_on_board:
            return  # it waits for its screen by itself, and needs no one to press Continue
        elif now_s - self._watched_s > PAUSE_UNWATCHED_S and (events := run.obey("pause")):
            self._is_unwatched = True
            self._act(events)

    def _is_watched(self, run: CalibrationRun, watching: Callable[[bool], bool]) -> bool:
        """With one tablet, the wearer's screen hides the page. It shows every cue but flicker."""
        if not run.protocol.has_flashes:
            return watching(bool(run.protocol.flicker_hz))
        if run.session.needs_flicker:
            return watching(True)
        return self._device.context.can_flash or watching(False)

    def close(self) -> None:
        """The device is stopping: keep what was recorded."""
        run, self._run = self._run, None
        if run is not None:
            run.obey("stop")
            run.store()

    def as_json(self) -> dict[str, Any]:
        run, running = self._run, None
        if run is not None and run.prompt is not None:
            trouble, for_wearer = self._trouble(run)
            running = {
                "title": run.protocol.worded(run.protocol.title, self._language),
                "prompt": run.prompt.as_json(),
                "trials": run.session.trials,
                "note": run.observer.note(self._language),
                "saves": run.observer.keeps_recording,
                "trouble": trouble,
                "trouble_for_wearer": for_wearer,
                "fatigue": run.fatigue,
                "flicker_hz": run.protocol.flicker_hz,
                "on_board": run.session.is_on_board,
                "can_skip_flashes": not run.protocol.has_only_flashes,
            }
        return {
            "calibration": running,
            "stage": self._stage,
            "saving": self._saving is not None,
            "outcome": self._outcome,
        }

    def _trouble(self, run: CalibrationRun) -> tuple[str, str]:
        """In English for the carer, and in the wearer's language."""
        if self._is_unwatched:
            return _UNWATCHED, self._language.words(_UNWATCHED)
        if run.prompt is not None and run.prompt.kind == "screen":
            return _NO_SCREEN, ""
        if run.fault is None:
            return _MISSES_FLASHES if run.session.misses_flashes else "", ""
        return f"{run.fault.reason} {run.fault.remedy}", fault_in(self._language, run.fault)

    def _current(self) -> CalibrationRun:
        if self._run is None:
            raise UserError("No calibration is running. Start one first.")
        return self._run

    def _disk_failed(self, problem: Problem | None) -> None:
        if problem is not None:
            self._device.call_soon(partial(self._end, f"{problem.reason} {problem.remedy}"))

    def _end(self, reason: str = "") -> None:
        if self._run is not None:
            self._act(self._run.obey("stop"), reason)

    def _act(self, events: list[Event], reason: str = "") -> None:
        run, device = self._current(), self._device
        if run.prompt is not None and run.prompt.progress > self._progress:
            self._progress, self._advanced_s = run.prompt.progress, time.monotonic()
        if run.finished is not None:
            self._run = None
        # The session's faults are shown on its stage. They are not the device's.
        shown = (each for each in events if not isinstance(each, Fault | Recovered))
        device.emit([replace(each, t=device.pipeline.t) for each in shown])
        if run.finished is not None:
            finished, words = run.conclude(run.path.name)
            self._saving = asyncio.create_task(self._save(run, finished, reason, words))
            device.move(Cause.CALIBRATED)
            if words:  # last, since each prompt cuts off the one before
                ending = [] if device.is_held else [self._language.words("Listening again.")]
                device.say(" ".join([run.observer.result(self._language), *ending]))
        if not all(isinstance(each, Flash) for each in events):
            self._changed()

    async def _save(self, run: CalibrationRun, finished: Finished, reason: str, words: str) -> None:
        ending = "Finished" if finished.complete else "Stopped early"
        outcome: dict[str, Any] = {"text": f"{ending}. {reason} Nothing was recorded."}
        trouble = reason
        try:
            await asyncio.to_thread(run.store)
            if run.session.has_begun:
                outcome = {
                    "text": f"{ending}. {reason} Trials saved: {finished.trials}.",
                    "file": run.path.name,
                    "command": run.protocol.recipe.train_command(run.path.name),
                }
        except (UserError, OSError) as error:
            outcome = {"text": f"{ending}. {reason} {error}"}
            finished, trouble = replace(finished, file=None), f"{reason} {error}"
        finally:
            if self._afterwards is not None and run.session.has_begun:
                await self._afterwards(finished, f"{words} {trouble}".strip())
            await self._recordings.look()
            self._saving = None
            if self._afterwards is None:
                self._outcome = outcome
            self._changed()


def stage_words(language: Language) -> dict[str, str]:
    """By their English, and only those that differ from it."""
    return {text: said for text in _TEXTS if (said := language.words(text)) != text}
