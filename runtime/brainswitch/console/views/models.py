"""The device's models: taking up one that was trained or uploaded, and going back."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from aiohttp import web

from brainswitch.calibration.drills import recipe_of
from brainswitch.calibration.recordings import WARM_UP, kind_of
from brainswitch.console.change_settings import check_can_restart
from brainswitch.console.controller import Controller
from brainswitch.console.training.orders import Order
from brainswitch.console.view import Route, View, read_body, uploaded
from brainswitch.console.views.training import Training
from brainswitch.decode.bundle import MAX_BYTES
from brainswitch.errors import UserError
from brainswitch.learning.trials import learnt_for
from brainswitch.loop import Device
from brainswitch.models.catalogue import Catalogue, plain
from brainswitch.text.reading import read_bytes


@dataclass(frozen=True)
class Choice:
    id: str


class Models(View):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._running = self.device.pipeline.model if isinstance(self.device, Device) else None
        self._catalogue = Catalogue(self.device.config, self._running)
        self.catalogued: dict[str, Any] = {"models": [], "refusal": "", "fixed": ""}
        self._recordings = controller.recordings
        self.has_learnt = False

    def routes(self) -> list[Route]:
        return [
            Route("POST", "/page/models/use", self._use),
            Route("POST", "/page/models/back", self._back),
            Route("POST", "/page/models/upload", self._upload, MAX_BYTES),
            Route("POST", "/page/models/retrain/{source:warm-up|use}", self._retrain),
        ]

    def state(self) -> dict[str, Any]:
        return {"shelf": self.catalogued | {"has_learnt": self.has_learnt}}

    async def look(self) -> None:
        self.catalogued = await asyncio.to_thread(self._catalogue.as_json)
        self.has_learnt = self.has_learnt or bool(await self._learnt())

    async def use(self, result_id: str) -> None:
        """Take up the model that was last trained here."""
        trainer = self._training.trainer
        result = trainer.result
        if result is None or result.id != result_id:
            raise UserError("Another model has been trained meanwhile. Read its verdict first.")
        if result.is_better is False:
            raise UserError("That model was not shown to do better than the running one.")
        calibrations = tuple(n for n in result.order.recordings if kind_of(n) != WARM_UP)
        await self._add(trainer.model_path(result), result.file_name, calibrations)

    async def challenge_with(self, warm_up: str) -> str:
        """Train a rival to the running model, made as it was but for `warm_up`. Gives its id."""
        order, model = Order((*await self._basis(), warm_up)), self._running
        assert model is not None
        flags = [*recipe_of(model).train_arguments(), f"--channels={','.join(model.channels)}"]
        if budget := model.estimate.get("false_per_min_budget"):
            flags.append(f"--false-per-min={budget}")
        rival = await asyncio.to_thread(self._catalogue.path_of_running)
        return await self._training.train(order, (*flags, f"--beat={rival}"))

    async def _train_today(self) -> None:
        """Train the running model again, with the newest warm-up."""
        await self._recordings.look()
        warm_ups = [each["name"] for each in self._recordings.listing if each["kind"] == WARM_UP]
        if not warm_ups:
            raise UserError("There is no warm-up yet. Record one under Today.")
        await self._training.train(Order((*await self._basis(), warm_ups[0])))

    async def _train_from_use(self) -> None:
        await self._recordings.look()
        order = Order(await self._basis(), await self._learnt())
        if not order.learnt:
            raise UserError("Nothing has been kept from daily use. Turn that on under Settings.")
        rival = await asyncio.to_thread(self._catalogue.path_of_running)
        await self._training.train(order, (f"--beat={rival}",))

    async def _learnt(self) -> tuple[str, ...]:
        if self._running is None:
            return ()
        paths = await asyncio.to_thread(learnt_for, self.device.config.state_folder, self._running)
        return tuple(path.name for path in paths)

    @property
    def _training(self) -> Training:
        return self.controller.view(Training)

    async def _basis(self) -> tuple[str, ...]:
        """The calibrations behind the running model."""
        if self._running is None:
            raise UserError("There is no model yet. Follow the steps under First day.")
        noted = await asyncio.to_thread(self._catalogue.recordings_of_running)
        present = {each["name"] for each in self._recordings.listing}
        names = tuple(name for name in noted if name in present)
        names = names or self._recordings.like(self._running)
        if not names:
            raise UserError("This model's calibrations are not on the device. Record a new one.")
        return names

    async def _retrain(self, request: web.Request) -> web.Response:
        if request.match_info["source"] == WARM_UP:
            await self._train_today()
        else:
            await self._train_from_use()
        return self.done()

    async def _use(self, request: web.Request) -> web.Response:
        await self.use((await read_body(request, Choice)).id)
        return self.done()

    async def _back(self, request: web.Request) -> web.Response:
        await self._change(
            partial(self._catalogue.go_back_to, (await read_body(request, Choice)).id)
        )
        return self.done()

    async def _upload(self, request: web.Request) -> web.Response:
        async with uploaded(request, self.device.config.state_folder) as path:
            await self._add(path, request.query.get("name") or "model.bsm")
        return self.done()

    async def _add(self, path: Path, name: str, recordings: tuple[str, ...] = ()) -> None:
        await self._change(
            lambda: self._catalogue.add(read_bytes(path, MAX_BYTES), name, recordings)
        )

    async def _change(self, change: Callable[[], None]) -> None:
        check_can_restart(self.device)
        try:
            await asyncio.to_thread(change)
        except UserError as error:
            raise UserError(f"The model was not changed. {plain(str(error))}") from error
        await self.look()
