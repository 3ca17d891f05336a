"""Starting and steering a calibration, and downloading or deleting what was recorded."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, cast

from aiohttp import web

from brainswitch.calibration.protocol import MAX_TRIALS, load_preset
from brainswitch.calibration.recordings import describe_protocols
from brainswitch.calibration.run import Action
from brainswitch.config.schema import Between
from brainswitch.console.access import refuse
from brainswitch.console.change_settings import check_can_restart
from brainswitch.console.controller import Controller
from brainswitch.console.training.trainer import trainer_of
from brainswitch.console.view import Route, View, read_body
from brainswitch.console.views.models import Models
from brainswitch.errors import UserError
from brainswitch.learning import trials
from brainswitch.storage import recorder

_NO_SUCH_RECORDING = "There is no such recording. The page lists those that exist."


@dataclass(frozen=True)
class _Start:
    protocol: str
    trials: Annotated[int, Between(1, MAX_TRIALS)] | None = None
    accept_epilepsy_warning: bool = False
    can_see: bool = False


@dataclass(frozen=True)
class _Fatigue:
    level: Annotated[int, Between(1, 7)]


@dataclass(frozen=True)
class _Named:
    name: str


def being_recorded(controller: Controller) -> str | None:
    """The calibration's or warm-up's name, without its ending, until it has been saved."""
    is_busy = controller.calibrating.running or controller.calibrating.as_json()["saving"]
    return controller.recordings.last_begun if is_busy else None


class CalibrationView(View):
    def routes(self) -> list[Route]:
        steer = "/page/calibration/{action:pause|resume|stop|accept-signal|skip-flashes}"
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
        await self.controller.calibrating.start(
            name, protocol, start.accept_epilepsy_warning, can_see=start.can_see
        )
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
            return refuse(404, _NO_SUCH_RECORDING)
        headers = {"Content-Type": "application/octet-stream", "Content-Disposition": "attachment"}
        return web.FileResponse(path, headers=headers)


class StoredRecordings(View):
    def routes(self) -> list[Route]:
        return [
            Route("GET", "/page/recordings", self._list),
            Route("POST", "/page/recordings/delete", self._delete_one),
            Route("POST", "/page/recordings/delete/raw", self._delete_raw),
            Route("POST", "/page/recordings/delete/learnt", self._delete_learnt),
        ]

    async def _list(self, request: web.Request) -> web.Response:
        await self.controller.recordings.look()
        sizes = await asyncio.to_thread(
            lambda: {"raw": _size_bytes(self._raw()), "learnt": _size_bytes(self._learnt())}
        )
        return web.json_response({"files": self.controller.recordings.listing, **sizes})

    async def _delete_one(self, request: web.Request) -> web.Response:
        path = await self.controller.recordings.find((await read_body(request, _Named)).name)
        if path is None:
            raise UserError(_NO_SUCH_RECORDING)
        if path.stem == being_recorded(self.controller):
            raise UserError("That is being recorded. Let it finish, or stop it.")
        await self._delete([path])
        await self.controller.recordings.look()
        return self.done()

    async def _delete_raw(self, request: web.Request) -> web.Response:
        await self._delete(await asyncio.to_thread(self._raw))
        return self.done()

    async def _delete_learnt(self, request: web.Request) -> web.Response:
        paths = await asyncio.to_thread(self._learnt)
        # Only a restart closes the file that new trials are going into.
        is_open = bool(paths) and self.device.config.learning is not None
        if is_open:
            check_can_restart(self.device)
        await self._delete(paths)
        self.controller.view(Models).has_learnt = False
        if is_open:
            self.device.restart_asked.set()
        return self.done()

    async def _delete(self, paths: list[Path]) -> None:
        await asyncio.to_thread(trainer_of(self.device.config.state_folder).delete, paths)

    def _raw(self) -> list[Path]:
        config = self.device.config
        folders = {
            config.state_folder / recorder.FOLDER,
            config.recording and config.recording.folder,
        }
        return [
            path
            for folder in folders
            if isinstance(folder, Path)
            for _, path in recorder.numbered_files(folder, recorder.PREFIX)
        ]

    def _learnt(self) -> list[Path]:
        return list((self.device.config.state_folder / trials.FOLDER).glob("*.bsr"))


def _size_bytes(paths: list[Path]) -> int:
    total = 0
    for path in paths:
        with suppress(OSError):
            total += path.stat().st_size
    return total
