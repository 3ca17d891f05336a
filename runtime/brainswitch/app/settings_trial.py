"""Settings that the page has changed are on trial, and are taken back if they do not start."""

import asyncio
import logging
from collections.abc import Callable
from typing import TypeVar

from brainswitch.boards.problems import NO_DAISY
from brainswitch.config import Config
from brainswitch.config.board import CYTON_INPUTS
from brainswitch.events import Event, Fault, Say
from brainswitch.loop import BaseDevice
from brainswitch.models.trial import despite_storage, follow_trial
from brainswitch.storage.settings import SettingsFile
from brainswitch.text.language import load_language
from brainswitch.text.printing import printable

log = logging.getLogger(__name__)

MAX_STRIKES = 2
"""Fewer than a model's, so that when both are new the settings go first."""

Built = TypeVar("Built")


class SettingsTrial:
    """For one start of the device. Does nothing for settings that have passed or were typed."""

    def __init__(self, file: SettingsFile, config: Config) -> None:
        self._file, self.config = file, config
        self._last_good: Config | None = None
        self._went_back = False
        self._strikes = self._stored_strikes = 0
        with despite_storage():
            self._text = file.text()
            if (note := file.note_on(self._text)) is not None and note.on_trial:
                self._last_good = file.parse(note.last_good)
                self._strikes = self._stored_strikes = note.strikes
                if note.strikes >= MAX_STRIKES:
                    self._go_back(note.refusal or "The device kept stopping on them.")

    def start(self, build: Callable[[Config], Built], for_real: bool = True) -> Built:
        """New settings are blamed only if the old ones start where they did not."""
        if self._last_good is None:
            return build(self.config)
        self.hold_strike(True)
        try:
            return build(self.config)
        except Exception as error:
            self.hold_strike(False)
            try:
                built = build(self._last_good)
            except Exception:
                raise error from None
            if for_real:
                self._go_back(printable(str(error)))
            return built
        finally:
            if not for_real:
                self.hold_strike(False)

    def follow(self, device: BaseDevice, can_pass: bool) -> None:
        """`can_pass` is False for a device that runs only because no model would start."""
        if self._went_back:
            language = load_language(device.config.language)
            words = language.words("The new settings did not work. Using the ones before.")
            device.call_soon(lambda: device.emit([Say(device.pipeline.t, words)]))
        if self._last_good is None or not can_pass:
            return
        had_no_daisy = len(self._last_good.board.channels) <= CYTON_INPUTS
        fatal_codes = ("internal", *[NO_DAISY.code] * had_no_daisy)
        faults: asyncio.Queue[Fault] = asyncio.Queue()

        def watch(event: Event) -> None:
            if isinstance(event, Fault) and event.code in fatal_codes and self._last_good:
                faults.put_nowait(event)

        async def give_up() -> None:
            if await asyncio.to_thread(self._strike_out, (await faults.get()).reason):
                device.restart_asked.set()

        device.add_output("settings", watch)
        device.add_job("settings", lambda: follow_trial(device, self.hold_strike, self._pass))
        device.add_job("settings watch", give_up)

    def hold_strike(self, held: bool) -> None:
        if self._last_good is not None and self._strikes + held != self._stored_strikes:
            self._stored_strikes = self._strikes + held
            with despite_storage():
                self._file.mark(self._text, True, self._stored_strikes)

    def _pass(self) -> None:
        if self._last_good is not None:
            self._last_good = None
            with despite_storage():
                self._file.mark(self._text, False, 0)

    def _strike_out(self, reason: str) -> bool:
        """Whether that is on the disk, where the next start will find it."""
        self._last_good = None
        with despite_storage():
            self._file.mark(self._text, True, MAX_STRIKES, reason)
            return True
        return False

    def _go_back(self, reason: str) -> None:
        assert self._last_good is not None
        log.warning("The new settings were taken back. %s", reason)
        self.config, self._went_back = self._last_good, True
        self._strike_out(reason)
        with despite_storage():
            self._file.go_back_from(self._text)
