"""The public routes: the state, its live feed, and the switch's controls."""

from dataclasses import dataclass
from typing import Literal

from aiohttp import web

from brainswitch.console.view import Route, View, read_body
from brainswitch.models.catalogue import Level


@dataclass(frozen=True)
class _Sensitivity:
    sensitivity: Level


@dataclass(frozen=True)
class _TestPress:
    jack: Literal[1, 2] = 1


class Controls(View):
    def routes(self) -> list[Route]:
        return [
            Route("GET", "/api/state", self._state),
            Route("POST", "/api/pause", self._pause),
            Route("POST", "/api/resume", self._resume),
            Route("POST", "/api/sensitivity", self._sensitivity),
            Route("POST", "/api/test-press", self._test_press),
            Route("GET", "/page/live", self.controller.viewers.serve),
        ]

    async def _state(self, request: web.Request) -> web.Response:
        await self.controller.monitor.assess()
        return web.json_response(self.controller.state())

    async def _pause(self, request: web.Request) -> web.Response:
        self.controller.pause()
        return self.done()

    async def _resume(self, request: web.Request) -> web.Response:
        self.controller.resume()
        return self.done()

    async def _sensitivity(self, request: web.Request) -> web.Response:
        self.controller.set_sensitivity((await read_body(request, _Sensitivity)).sensitivity)
        return self.done()

    async def _test_press(self, request: web.Request) -> web.Response:
        self.controller.test_press((await read_body(request, _TestPress)).jack)
        return self.done()
