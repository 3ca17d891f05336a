"""Training on the page: the recordings, the progress, and the model that came of it."""

import asyncio
import time
from dataclasses import asdict
from typing import Any

from aiohttp import web

from brainswitch.console.access import refuse
from brainswitch.console.controller import Controller
from brainswitch.console.training.orders import Order
from brainswitch.console.training.trainer import KILLED, is_trainer_installed, trainer_of
from brainswitch.console.view import Route, View, read_body
from brainswitch.errors import UserError

NOT_INSTALLED = "This device cannot train, since the trainer is not installed on it. Use a laptop."

_LISTED = 40


class Training(View):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self.trainer = trainer_of(self.device.config.state_folder)
        self.is_installed = is_trainer_installed()

    def routes(self) -> list[Route]:
        return [
            Route("POST", "/page/training/start", self._start),
            Route("POST", "/page/training/cancel", self._cancel),
            Route("GET", "/page/training/model", self._download),
        ]

    def state(self) -> dict[str, Any]:
        process, result = self.trainer.process, self.trainer.result
        training = {
            "installed": self.is_installed,
            "recordings": self.controller.recordings.listing[:_LISTED],
            "progress": process and process.progress,
            "failure": self.trainer.failure,
            "was_killed": self.trainer.failure == KILLED,
            "result": result and asdict(result) | {"name": result.file_name},
            "now": time.time(),
        }
        return {"training": training}

    async def train(self, order: Order, more: tuple[str, ...] = ()) -> str:
        """The id that its result will have."""
        if not self.is_installed:
            raise UserError(NOT_INSTALLED)
        if (mains_hz := self.device.config.board.mains_hz) is not None:
            more = (f"--mains={mains_hz}", *more)
        folder = (
            self.device.config.state_folder
        )  # not the view, which would keep an old device in memory
        return await asyncio.to_thread(
            self.trainer.start, order, lambda order: order.arguments(folder, more)
        )

    async def _start(self, request: web.Request) -> web.Response:
        await self.train(Order((await read_body(request, Order)).recordings))
        return self.done()

    async def _cancel(self, request: web.Request) -> web.Response:
        self.trainer.cancel()
        return self.done()

    async def _download(self, request: web.Request) -> web.StreamResponse:
        if (result := self.trainer.result) is None:
            return refuse(404, "No model has been trained here yet.")
        headers = {
            "Content-Type": "application/octet-stream",
            "Content-Disposition": f'attachment; filename="{result.file_name}"',
        }
        return web.FileResponse(self.trainer.model_path(result), headers=headers)
