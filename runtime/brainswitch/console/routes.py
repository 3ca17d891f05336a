"""The page's routes. docs/console.md says which of them are public."""

import asyncio
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, TypeVar

from aiohttp import web
from aiohttp.typedefs import Handler

from brainswitch.calibration.protocol import MAX_TRIALS, load_preset
from brainswitch.config.schema import Between, build
from brainswitch.console.access import refuse
from brainswitch.console.controller import Controller
from brainswitch.console.library import describe_protocols
from brainswitch.console.stored import Level
from brainswitch.errors import UserError
from brainswitch.intent.events import tidy_question

Body = TypeVar("Body")


@dataclass(frozen=True)
class _Sensitivity:
    sensitivity: Level


@dataclass(frozen=True)
class _TestPress:
    jack: Literal[1, 2] = 1


@dataclass(frozen=True)
class _Question:
    question: str = ""


@dataclass(frozen=True)
class _Start:
    protocol: str
    trials: Annotated[int, Between(1, MAX_TRIALS)] | None = None
    accept_epilepsy_warning: bool = False


@dataclass(frozen=True)
class _Fatigue:
    level: Annotated[int, Between(1, 7)]


@web.middleware
async def explain_refusals(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except UserError as error:
        return refuse(400, str(error))


class Routes:
    def __init__(self, controller: Controller) -> None:
        self._controller = controller

    def table(self) -> list[web.RouteDef]:
        return [
            web.get("/api/state", self._state),
            web.post("/api/pause", self._pause),
            web.post("/api/resume", self._resume),
            web.post("/api/sensitivity", self._sensitivity),
            web.post("/api/test-press", self._test_press),
            web.post("/api/ask", self._ask),
            web.get("/api/calibrations/{name}", self._download),
            web.get("/page/live", self._controller.viewers.serve),
            web.get("/page/protocols", self._protocols),
            web.post("/page/seen", self._seen),
            web.post("/page/calibration/start", self._start),
            web.post("/page/calibration/fatigue", self._fatigue),
            web.post("/page/calibration/{action:pause|resume|stop|accept-signal}", self._steer),
        ]

    async def _state(self, request: web.Request) -> web.Response:
        await self._controller.monitor.assess()
        return web.json_response(self._controller.state())

    async def _pause(self, request: web.Request) -> web.Response:
        self._controller.pause()
        return self._done()

    async def _resume(self, request: web.Request) -> web.Response:
        self._controller.resume()
        return self._done()

    async def _sensitivity(self, request: web.Request) -> web.Response:
        await self._controller.set_sensitivity((await _body(request, _Sensitivity)).sensitivity)
        return self._done()

    async def _test_press(self, request: web.Request) -> web.Response:
        self._controller.test_press((await _body(request, _TestPress)).jack)
        return self._done()

    async def _ask(self, request: web.Request) -> web.Response:
        self._controller.ask(tidy_question((await _body(request, _Question)).question))
        return self._done()

    async def _seen(self, request: web.Request) -> web.Response:
        self._controller.history.called_at_s = None
        return self._done()

    async def _protocols(self, request: web.Request) -> web.Response:
        channels = self._controller.device.link.channels
        return web.json_response(await asyncio.to_thread(describe_protocols, channels))

    async def _start(self, request: web.Request) -> web.Response:
        start = await _body(request, _Start)
        protocol = await asyncio.to_thread(load_preset, start.protocol)
        if start.trials is not None:
            protocol = protocol.with_trials(start.trials)
        name = start.protocol.lower()
        await self._controller.calibrating.start(name, protocol, start.accept_epilepsy_warning)
        return self._done()

    async def _fatigue(self, request: web.Request) -> web.Response:
        self._controller.calibrating.answer_fatigue((await _body(request, _Fatigue)).level)
        return self._done()

    async def _steer(self, request: web.Request) -> web.Response:
        self._controller.calibrating.obey(request.match_info["action"])
        return self._done()

    async def _download(self, request: web.Request) -> web.StreamResponse:
        path = await self._controller.library.find(request.match_info["name"])
        if path is None:
            return refuse(404, "There is no such recording. The page lists those that exist.")
        headers = {"Content-Type": "application/octet-stream", "Content-Disposition": "attachment"}
        return web.FileResponse(path, headers=headers)

    def _done(self) -> web.Response:
        self._controller.viewers.refresh()
        return web.json_response(self._controller.state())


async def _body(request: web.Request, kind: type[Body]) -> Body:
    try:
        table = await request.json() if await request.read() else {}
    except (ValueError, LookupError, RecursionError, web.RequestPayloadError):
        table = None
    if not isinstance(table, dict):
        raise UserError("The request's body must be a JSON object, in {braces}.")
    return build(kind, table, Path())
