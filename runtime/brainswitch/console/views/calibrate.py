"""Starting and steering a calibration, and downloading what it recorded."""

import asyncio
from dataclasses import dataclass
from typing import Annotated, cast

from aiohttp import web

from brainswitch.calibration.protocol import MAX_TRIALS, load_preset
from brainswitch.calibration.recordings import describe_protocols
from brainswitch.calibration.run import Action
from brainswitch.config.schema import Between
from brainswitch.console.access import refuse
from brainswitch.console.view import Route, View, read_body


@dataclass(frozen=True)
class _Start:
    protocol: str
    trials: Annotated[int, Between(1, MAX_TRIALS)] | None = None
    accept_epilepsy_warning: bool = False


@dataclass(frozen=True)
class _Fatigue:
    level: Annotated[int, Between(1, 7)]


class CalibrationView(View):
    def routes(self) -> list[Route]:
        steer = "/page/calibration/{action:pause|resume|stop|accept-signal}"
        return [
            Route("GET", "/api/calibrations/{name}", self._download),
            Route("GET", "/page/protocols", self._protocols),
            Route("POST", "/page/calibration/start", self._start),
            Route("POST", "/page/calibration/fatigue", self._fatigue),
            Route("POST", steer, self._steer),
        ]

    async def _protocols(self, request: web.Request) -> web.Response:
        channels = self.controller.device.link.channels
        return web.json_response(await asyncio.to_thread(describe_protocols, channels))

    async def _start(self, request: web.Request) -> web.Response:
        start = await read_body(request, _Start)
        protocol = await asyncio.to_thread(load_preset, start.protocol)
        if start.trials is not None:
            protocol = protocol.with_trials(start.trials)
        name = start.protocol.lower()
        await self.controller.calibrating.start(name, protocol, start.accept_epilepsy_warning)
        return self.done()

    async def _fatigue(self, request: web.Request) -> web.Response:
        self.controller.calibrating.answer_fatigue((await read_body(request, _Fatigue)).level)
        return self.done()

    async def _steer(self, request: web.Request) -> web.Response:
        self.controller.calibrating.obey(cast(Action, request.match_info["action"]))
        return self.done()

    async def _download(self, request: web.Request) -> web.StreamResponse:
        path = await self.controller.recordings.find(request.match_info["name"])
        if path is None:
            return refuse(404, "There is no such recording. The page lists those that exist.")
        headers = {"Content-Type": "application/octet-stream", "Content-Disposition": "attachment"}
        return web.FileResponse(path, headers=headers)
