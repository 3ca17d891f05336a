"""A calibration run from the page. The switch is paused meanwhile, and always given back."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from brainswitch.calibration.events import Finished, Prompt
from brainswitch.calibration.journal import Journal
from brainswitch.calibration.marks import NOTE_PREFIX
from brainswitch.calibration.plan import plan_session
from brainswitch.calibration.protocol import Protocol
from brainswitch.calibration.recordings import Library
from brainswitch.calibration.session import EPILEPSY_WARNING, Session
from brainswitch.calibration.session_io import SessionObserver, open_session, store
from brainswitch.conversation.states import Cause, State
from brainswitch.errors import UserError
from brainswitch.events import Event, Fault, Problem, Recovered, Resumed
from brainswitch.loop import BaseDevice
from brainswitch.signal.stream import Block
from brainswitch.text.language import Language, load_language, translatable
from brainswitch.text.language.faults import fault_in

PAUSE_UNWATCHED_S = 3.0
END_UNWATCHED_S = 120.0
END_STALLED_S = 900.0

_LEASE_S = 900.0  # renewed every second, so the switch comes back even if the page has died
_UNWATCHED = translatable("The page was closed or hidden, so the cues could not be seen.")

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


class _Running:
    def __init__(self, protocol: Protocol, session: Session, journal: Journal, path: Path) -> None:
        self.protocol = protocol
        self.session = session
        self.journal = journal
        self.path = path
        self.observer = SessionObserver()
        self.afterwards: Afterwards | None = None
        self.prompt: Prompt | None = None
        self.trouble = ""
        """In English, for the carer."""
        self.trouble_for_wearer = ""
        self.fatigue: int | None = None
        self.progress = 0.0
        self.watched_s = self.advanced_s = time.monotonic()


class Calibrating:
    def __init__(self, device: BaseDevice, library: Library, changed: Callable[[], None]) -> None:
        self._device = device
        self._language = load_language(device.config.language)
        self._stage = {"language": self._language.code, "words": stage_words(self._language)}
        self._library = library
        self._changed = changed
        self._running: _Running | None = None
        self._is_starting = False
        self._saving: asyncio.Task[None] | None = None
        self._outcome: dict[str, Any] | None = None

    @property
    def running(self) -> bool:
        return self._running is not None

    async def start(
        self,
        name: str,
        protocol: Protocol,
        accept_epilepsy_warning: bool,
        observer: SessionObserver | None = None,
        afterwards: Afterwards | None = None,
    ) -> None:
        if self.running or self._is_starting or self._saving is not None:
            raise UserError("A calibration is already under way. Let it finish, or stop it.")
        allowed = protocol if accept_epilepsy_warning else protocol.without_flicker()
        if allowed is None:
            raise UserError(f"{EPILEPSY_WARNING} Accept this warning to go ahead.")
        self._is_starting = True
        try:
            current = await asyncio.to_thread(self._prepare, name, allowed)
        finally:
            self._is_starting = False
        current.observer, current.afterwards = observer or current.observer, afterwards
        self._device.move(Cause.CALIBRATE, _LEASE_S)
        self._running = current
        if afterwards is None:
            self._outcome = None
        self._act(current.session.start())

    def obey(self, action: str) -> None:
        current = self._current()
        current.watched_s = current.advanced_s = time.monotonic()
        if action == "accept-signal":
            current.session.accept_signal()
        elif action == "pause":
            self._act(current.session.pause())
        elif action == "resume":
            current.trouble = "" if current.trouble == _UNWATCHED else current.trouble
            self._act(current.session.resume())
        else:
            self._end()

    def answer_fatigue(self, level: int) -> None:
        current = self._current()
        current.fatigue = level
        self._act(current.session.answer_fatigue(level))

    def note_dropped_frames(self, frames: int) -> None:
        if self._running is not None and frames:
            note = f"{NOTE_PREFIX}the screen dropped {frames} frames"
            self._running.journal.put((self._running.session.t, 0.0, note))

    def feed(self, item: Block | Problem) -> None:
        if (current := self._running) is not None:
            self._act(current.observer.feed(item) + current.session.feed(item))

    def follow(self, event: Event) -> None:
        if isinstance(event, Resumed):
            self._end("The button on the device was pressed.")
        elif self._running is not None and (events := self._running.observer.follow(event)):
            self._device.emit(events)

    def supervise(self, watching: Callable[[bool], bool]) -> None:
        """Call every second. `watching(lights)` is whether a screen shows the cues."""
        current, now_s = self._running, time.monotonic()
        if current is None:
            return
        if self._device.state is not State.CALIBRATING:
            self._end()
            return
        self._device.move(Cause.CALIBRATE, _LEASE_S)
        if watching(bool(current.protocol.flicker_hz)):
            current.watched_s = now_s
        if now_s - current.watched_s > END_UNWATCHED_S:
            self._end(_UNWATCHED)
        elif now_s - current.advanced_s > END_STALLED_S:
            self._end(f"It got no further for {END_STALLED_S / 60:.0f} minutes.")
        elif now_s - current.watched_s > PAUSE_UNWATCHED_S and (events := current.session.pause()):
            current.trouble = _UNWATCHED
            current.trouble_for_wearer = self._language.words(_UNWATCHED)
            self._act(events)

    def close(self) -> None:
        """The device is stopping: keep what was recorded."""
        current, self._running = self._running, None
        if current is not None:
            current.session.stop()
            store(current.session, current.journal, current.observer.keeps_recording)

    def as_json(self) -> dict[str, Any]:
        current, running = self._running, None
        if current is not None and current.prompt is not None:
            running = {
                "title": current.protocol.worded(current.protocol.title, self._language),
                "prompt": current.prompt.as_json(),
                "trials": current.session.trials,
                "note": current.observer.note(self._language),
                "saves": current.observer.keeps_recording,
                "trouble": current.trouble,
                "trouble_for_wearer": current.trouble and current.trouble_for_wearer,
                "fatigue": current.fatigue,
                "flicker_hz": current.protocol.flicker_hz,
            }
        return {
            "calibration": running,
            "stage": self._stage,
            "saving": self._saving is not None,
            "outcome": self._outcome,
        }

    def _current(self) -> _Running:
        if self._running is None:
            raise UserError("No calibration is running. Start one first.")
        return self._running

    def _prepare(self, name: str, protocol: Protocol) -> _Running:
        link, path = self._device.link, self._library.new_path(name)
        passages = plan_session(
            protocol, None, self._device.config.speech.words_per_minute, self._language
        )
        journal = Journal(path, link.channels, link.rate_hz, self._disk_failed)
        session = open_session(protocol, passages, link, journal, self._language)
        return _Running(protocol, session, journal, path)

    def _disk_failed(self, problem: Problem | None) -> None:
        if problem is not None:
            self._device.call_soon(partial(self._end, f"{problem.reason} {problem.remedy}"))

    def _end(self, reason: str = "") -> None:
        if self._running is not None:
            self._act(self._running.session.stop(), reason)

    def _act(self, events: list[Event], reason: str = "") -> None:
        current, words = self._current(), ""
        for event in events:
            if isinstance(event, Fault):
                current.trouble = f"{event.reason} {event.remedy}"
                current.trouble_for_wearer = fault_in(self._language, event)
            elif isinstance(event, Recovered):
                current.trouble = ""
            else:
                self._device.emit([replace(event, t=self._device.pipeline.t)])
            if isinstance(event, Prompt):
                current.prompt = event
                if event.progress > current.progress:
                    current.progress, current.advanced_s = event.progress, time.monotonic()
            elif isinstance(event, Finished):
                self._running = None
                file = current.path.name if current.observer.keeps_recording else None
                finished = replace(event, file=file)
                words = current.observer.conclude(finished) if current.session.has_begun else ""
                self._saving = asyncio.create_task(self._save(current, finished, reason, words))
        if self._running is None:
            self._device.move(Cause.CALIBRATED)
            if words:  # last, since each prompt cuts off the one before
                ending = [] if self._device.is_held else [self._language.words("Listening again.")]
                self._device.say(" ".join([current.observer.result(self._language), *ending]))
        if events:
            self._changed()

    async def _save(self, current: _Running, finished: Finished, reason: str, words: str) -> None:
        ending = "Finished" if finished.complete else "Stopped early"
        outcome: dict[str, Any] = {"text": f"{ending}. {reason} Nothing was recorded."}
        trouble = reason
        try:
            is_wanted = current.observer.keeps_recording
            await asyncio.to_thread(store, current.session, current.journal, is_wanted)
            if current.session.has_begun:
                outcome = {
                    "text": f"{ending}. {reason} Trials saved: {finished.trials}.",
                    "file": current.path.name,
                    "command": current.protocol.recipe.train_command(current.path.name),
                }
        except (UserError, OSError) as error:
            outcome = {"text": f"{ending}. {reason} {error}"}
            finished, trouble = replace(finished, file=None), f"{reason} {error}"
        finally:
            if current.afterwards is not None and current.session.has_begun:
                await current.afterwards(finished, f"{words} {trouble}".strip())
            await self._library.look()
            self._saving = None
            if current.afterwards is None:
                self._outcome = outcome
            self._changed()


def stage_words(language: Language) -> dict[str, str]:
    """By their English, and only those that differ from it."""
    return {text: said for text in _TEXTS if (said := language.words(text)) != text}
