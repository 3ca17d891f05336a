"""A calibration run from the page. The switch is paused meanwhile, and always given back."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from brainswitch.console.calibration.events import Finished, Prompt
from brainswitch.console.calibration.journal import Journal
from brainswitch.console.calibration.marks import NOTE_PREFIX
from brainswitch.console.calibration.plan import plan_sitting
from brainswitch.console.calibration.protocol import Protocol
from brainswitch.console.calibration.session import EPILEPSY_WARNING, Session
from brainswitch.console.calibration.sitting import open_session, store
from brainswitch.console.page.library import Library
from brainswitch.console.page.pausing import Pausing
from brainswitch.errors import UserError
from brainswitch.events import Event, Fault, Recovered, Resumed
from brainswitch.loop import Device
from brainswitch.stream import Block, Problem

PAUSE_UNWATCHED_S = 3.0
END_UNWATCHED_S = 120.0
END_STALLED_S = 900.0

_UNWATCHED = "The page was closed or hidden, so the cues could not be seen."


class _Sitting:
    def __init__(self, protocol: Protocol, session: Session, journal: Journal, path: Path) -> None:
        self.protocol = protocol
        self.session = session
        self.journal = journal
        self.path = path
        self.prompt: Prompt | None = None
        self.trouble = ""
        self.fatigue: int | None = None
        self.progress = 0.0
        self.watched_s = self.advanced_s = time.monotonic()


class Calibrating:
    def __init__(
        self, device: Device, pausing: Pausing, library: Library, changed: Callable[[], None]
    ) -> None:
        self._device = device
        self._pausing = pausing
        self._library = library
        self._changed = changed
        self._sitting: _Sitting | None = None
        self._is_starting = False
        self._saving: asyncio.Task[None] | None = None
        self._outcome: dict[str, Any] | None = None

    @property
    def running(self) -> bool:
        return self._sitting is not None

    async def start(self, name: str, protocol: Protocol, accept_epilepsy_warning: bool) -> None:
        if self.running or self._is_starting or self._saving is not None:
            raise UserError("A calibration is already under way. Let it finish, or stop it.")
        allowed = protocol if accept_epilepsy_warning else protocol.without_flicker()
        if allowed is None:
            raise UserError(f"{EPILEPSY_WARNING} Accept this warning to go ahead.")
        self._is_starting = True
        try:
            sitting = await asyncio.to_thread(self._prepare, name, allowed)
        finally:
            self._is_starting = False
        self._pausing.hold()
        self._sitting, self._outcome = sitting, None
        self._act(sitting.session.start())

    def obey(self, action: str) -> None:
        sitting = self._current()
        sitting.watched_s = sitting.advanced_s = time.monotonic()
        if action == "accept-signal":
            sitting.session.accept_signal()
        elif action == "pause":
            self._act(sitting.session.pause())
        elif action == "resume":
            sitting.trouble = "" if sitting.trouble == _UNWATCHED else sitting.trouble
            self._act(sitting.session.resume())
        else:
            self._end()

    def answer_fatigue(self, level: int) -> None:
        sitting = self._current()
        sitting.fatigue = level
        self._act(sitting.session.answer_fatigue(level))

    def note_dropped_frames(self, frames: int) -> None:
        if self._sitting is not None and frames:
            note = f"{NOTE_PREFIX}the screen dropped {frames} frames"
            self._sitting.journal.put((self._sitting.session.t, 0.0, note))

    def feed(self, item: Block | Problem) -> None:
        if self._sitting is not None:
            self._act(self._sitting.session.feed(item))

    def follow(self, event: Event) -> None:
        if isinstance(event, Resumed):
            self._end("The button on the device was pressed.")

    def supervise(self, watching: Callable[[bool], bool]) -> None:
        """Call every second. `watching(lights)` is whether a screen shows the cues."""
        sitting, now_s = self._sitting, time.monotonic()
        if sitting is None:
            return
        if watching(bool(sitting.protocol.flicker_hz)):
            sitting.watched_s = now_s
        if now_s - sitting.watched_s > END_UNWATCHED_S:
            self._end(_UNWATCHED)
        elif now_s - sitting.advanced_s > END_STALLED_S:
            self._end(f"It got no further for {END_STALLED_S / 60:.0f} minutes.")
        elif now_s - sitting.watched_s > PAUSE_UNWATCHED_S and (events := sitting.session.pause()):
            sitting.trouble = _UNWATCHED
            self._act(events)

    def close(self) -> None:
        """The device is stopping: keep what was recorded."""
        sitting, self._sitting = self._sitting, None
        if sitting is not None:
            sitting.session.stop()
            store(sitting.session, sitting.journal)

    def as_json(self) -> dict[str, Any]:
        sitting, running = self._sitting, None
        if sitting is not None and sitting.prompt is not None:
            running = {
                "title": sitting.protocol.title,
                "prompt": sitting.prompt.as_json(),
                "trials": sitting.session.trials,
                "trouble": sitting.trouble,
                "fatigue": sitting.fatigue,
                "flicker_hz": sitting.protocol.flicker_hz,
            }
        return {
            "calibration": running,
            "saving": self._saving is not None,
            "outcome": self._outcome,
        }

    def _current(self) -> _Sitting:
        if self._sitting is None:
            raise UserError("No calibration is running. Start one first.")
        return self._sitting

    def _prepare(self, name: str, protocol: Protocol) -> _Sitting:
        link, path = self._device.link, self._library.new_path(name)
        passages = plan_sitting(protocol, None, self._device.config.speech.words_per_minute)
        journal = Journal(path, link.channels, link.rate_hz, self._disk_failed)
        session = open_session(protocol, passages, link, journal)
        return _Sitting(protocol, session, journal, path)

    def _disk_failed(self, problem: Problem | None) -> None:
        if problem is not None:
            self._device.call_soon(partial(self._end, f"{problem.reason} {problem.remedy}"))

    def _end(self, reason: str = "") -> None:
        if self._sitting is not None:
            self._act(self._sitting.session.stop(), reason)

    def _act(self, events: list[Event], reason: str = "") -> None:
        sitting = self._current()
        for event in events:
            if isinstance(event, Fault):
                sitting.trouble = f"{event.reason} {event.remedy}"
            elif isinstance(event, Recovered):
                sitting.trouble = ""
            else:
                self._device.emit([replace(event, t=self._device.pipeline.t)])
            if isinstance(event, Prompt):
                sitting.prompt = event
                if event.progress > sitting.progress:
                    sitting.progress, sitting.advanced_s = event.progress, time.monotonic()
            elif isinstance(event, Finished):
                self._sitting = None
                self._saving = asyncio.create_task(self._save(sitting, event, reason))
        if self._sitting is None:
            self._pausing.let_go()
        if events:
            self._changed()

    async def _save(self, sitting: _Sitting, finished: Finished, reason: str) -> None:
        ending = "Finished" if finished.complete else "Stopped early"
        outcome: dict[str, Any] = {"text": f"{ending}. {reason} Nothing was recorded."}
        try:
            await asyncio.to_thread(store, sitting.session, sitting.journal)
            if sitting.session.has_begun:
                outcome = {
                    "text": f"{ending}. {reason} Trials saved: {finished.trials}.",
                    "file": sitting.path.name,
                    "command": sitting.protocol.train_command(sitting.path.name),
                }
        except (UserError, OSError) as error:
            outcome = {"text": f"{ending}. {reason} {error}"}
        finally:
            await self._library.look()
            self._saving, self._outcome = None, outcome
            self._changed()
