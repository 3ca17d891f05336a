"""Settings, and a test for each output."""

import asyncio
import logging
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from aiohttp import web

from brainswitch.config.outputs import SpeechSettings
from brainswitch.console.change_settings import can_change, restart_after, settings_file
from brainswitch.console.controller import Controller
from brainswitch.console.filled_form import FilledForm, plainly
from brainswitch.console.settings_form import Choices
from brainswitch.console.view import Route, View, read_body
from brainswitch.errors import UserError
from brainswitch.events import Problem, Pulse
from brainswitch.sound import choices
from brainswitch.sound.clips import Clip, chime
from brainswitch.sound.speaker import Speaker
from brainswitch.sound.voices import Phrase
from brainswitch.storage.settings import ModelWouldStopError, SettingsFile
from brainswitch.text.language import load_language

log = logging.getLogger(__name__)

BELL_JACK = 0
"""No contact has this number, so only the bell answers to it."""
_SOUND_WITHIN_S = 6.0
_WIRING = "board.channels"


class _MustAgreeError(Exception):
    pass


@dataclass(frozen=True)
class _Save:
    changes: dict[str, Any]
    stop_model: bool = False
    """The carer has agreed to electrodes that the model in use cannot run on."""


@dataclass(frozen=True)
class _Test:
    output: Literal["wearer", "prompt", "alarm", "bell", "jack-1", "jack-2", "key"]
    changes: dict[str, Any] = field(default_factory=dict)
    """Not yet saved: a voice can be heard first."""


class Settings(View):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._start = secrets.token_hex(4)
        self._sound_choices: tuple[Choices, Choices] | None = None
        self._sounding = asyncio.Lock()

    def routes(self) -> list[Route]:
        return [
            Route("GET", "/page/settings", self._show),
            Route("POST", "/page/settings", self._save),
            Route("POST", "/page/settings/undo", self._undo),
            Route("POST", "/page/settings/test", self._test),
        ]

    def state(self) -> dict[str, Any]:
        """`start` tells a browser that the device has been built again."""
        return {"settings": {"start": self._start, "can_change": can_change(self.device)}}

    async def _show(self, request: web.Request) -> web.Response:
        self._sound_choices = None  # a speaker may have been plugged in
        sheet = await asyncio.to_thread(self._sheet)
        return web.json_response(sheet.as_json())

    async def _save(self, request: web.Request) -> web.Response:
        sent = await read_body(request, _Save)
        return web.json_response(await self.save(sent.changes, sent.stop_model))

    async def save(self, asked: dict[str, Any], stop_model: bool) -> dict[str, bool]:
        """Whether it is `restarting`, or else `would_stop_model` and so has saved nothing."""
        # With one fixed file, the page could never give the wearer another model.
        may_stop_model = self.device.config.model.path is None

        def save(file: SettingsFile) -> bool:
            changes = self._sheet().changes(asked)
            try:
                return file.change(changes)
            except ModelWouldStopError as error:
                if not may_stop_model:
                    raise
                if changes.keys() != {_WIRING}:
                    raise UserError(f"{error} To rewire anyway, save that by itself.") from error
                if not stop_model:
                    raise _MustAgreeError from error
                return file.rewire(changes[_WIRING])

        try:
            return await self._change(save)
        except _MustAgreeError:
            return {"restarting": False, "would_stop_model": True}

    async def _undo(self, request: web.Request) -> web.Response:
        return web.json_response(await self._change(SettingsFile.undo))

    async def _change(self, save: Callable[[SettingsFile], bool]) -> dict[str, bool]:
        try:
            return {"restarting": await restart_after(self.device, save)}
        except UserError as error:
            log.warning("The settings were not changed. %s", error)
            raise UserError(f"Nothing was changed. {plainly(str(error))}") from error

    async def _test(self, request: web.Request) -> web.Response:
        test = await read_body(request, _Test)
        if test.output in ("wearer", "prompt", "alarm"):
            if self._sounding.locked():
                raise UserError("A test is still sounding. Try again in a moment.")
            async with self._sounding:
                await asyncio.to_thread(self._sound, test)
        else:
            self._pulse(test.output)
        return self.done()

    def _sheet(self) -> FilledForm:
        file = settings_file(self.device)
        self._sound_choices = sounds = self._sound_choices or (
            sorted(choices.voices().items(), key=lambda voice: voice[1]),
            [(name, name) for name in choices.outputs()],
        )
        return FilledForm(file, *sounds)

    def _pulse(self, output: str) -> None:
        config = self.device.config
        jacks = len(config.switch.jack_pins) if config.switch else 0
        jack, is_on = {
            "jack-1": (1, jacks >= 1),
            "jack-2": (2, jacks >= 2),
            "key": (1, config.keyboard is not None),
            "bell": (BELL_JACK, config.call is not None and config.call.pin is not None),
        }[output]
        if not is_on:
            raise UserError("That is not turned on yet. Turn it on and save, then test it.")
        self.controller.need_switch()
        self.controller.history.note("pulse", "Tested from Settings")
        self.device.emit([Pulse(self.device.pipeline.t, jack)])

    def _sound(self, test: _Test) -> None:
        file = settings_file(self.device)
        changes = {
            key: value
            for key, value in self._sheet().changes(test.changes).items()
            if key.startswith(("speech.", "language"))
        }
        config = file.parse(file.changed(file.text(), changes))
        language = load_language(config.language)
        sounds: dict[str, Phrase | Clip] = {
            "wearer": Phrase(language.words("This is my voice."), "wearer"),
            "prompt": Phrase(language.words("This is the voice of the device.")),
            "alarm": chime("call"),
        }
        _play(replace(config.speech, enabled=True), sounds[test.output])


def _play(settings: SpeechSettings, sound: Phrase | Clip) -> None:
    problems: list[Problem | None] = []
    with Speaker(settings, problems.append, needed=True) as speaker:
        speaker.play(sound)
        speaker.wait(_SOUND_WITHIN_S)
    for problem in filter(None, problems):
        raise UserError(plainly(f"{problem.reason} {problem.remedy}"))
