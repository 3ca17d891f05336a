"""The guided first day. How far it has got is kept on the device, for any phone to take up."""

import asyncio
import logging
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from aiohttp import web

from brainswitch.calibration.protocol import load_preset
from brainswitch.console.change_settings import can_change, change_settings
from brainswitch.console.filled_form import plainly
from brainswitch.console.training.orders import SCREENING, Order, kind_of
from brainswitch.console.view import Route, View, read_body
from brainswitch.console.views.models import Choice, Models
from brainswitch.console.views.training import Training
from brainswitch.errors import UserError
from brainswitch.events import Event, Say
from brainswitch.loop import Device
from brainswitch.signal.channels import DEFAULT_LAYOUT, canonical
from brainswitch.storage.settings import ModelWouldStopError
from brainswitch.storage.store import recall, write_record

if TYPE_CHECKING:
    from brainswitch.console.controller import Controller

log = logging.getLogger(__name__)

FILE = "first-day.json"

Step = Literal[
    "cap",
    "signal",
    "screening",
    "way",
    "calibration",
    "verdict",
    "practice",
    "selection",
    "sentence",
    "done",
]

_TALKING = ("scan", "write", "call", "yes_no")


@dataclass(frozen=True)
class Progress:
    step: Step = "cap"
    ranking: tuple[dict[str, Any], ...] = ()
    way: str = ""
    """The preset that was chosen."""
    seen: tuple[str, ...] = ()
    """The trainings and uploaded models that have moved it on. Each does so only once."""
    earlier: tuple[str, ...] = ()
    """Recordings from before it was started again, which it leaves alone."""


@dataclass(frozen=True)
class _Move:
    step: Step
    way: str = ""


class FirstDay(View):
    def __init__(self, controller: "Controller") -> None:
        super().__init__(controller)
        self._path = self.device.config.state_folder / FILE
        self._progress = recall(self._path, Progress) or Progress()
        self._keeping = asyncio.Lock()
        self._last_recorded: str | None = None
        self._saving: asyncio.Task[None] | None = None

    def routes(self) -> list[Route]:
        return [
            Route("POST", "/page/first-day/go", self._go),
            Route("POST", "/page/first-day/layout", self._use_layout),
            Route("POST", "/page/first-day/train", self._train),
            Route("POST", "/page/first-day/afresh", self._afresh),
            Route("POST", "/page/first-day/use", self._use),
            Route("POST", "/page/first-day/talk", self._turn_on_talking),
            Route("POST", "/page/first-day/standby", self._turn_on_standby),
        ]

    def state(self) -> dict[str, Any]:
        config, progress = self.device.config, self._progress
        wired = set(map(canonical, config.board.channels))
        first_day = {
            "step": progress.step,
            "ranking": progress.ranking,
            "way": progress.way,
            "result": progress.seen[-1] if progress.seen else None,
            "just_recorded": self._just_recorded() is not None,
            "recordings": self._recordings(),
            "is_cyton": config.board.link in ("serial", "wifi"),
            "missing": [name for name in DEFAULT_LAYOUT if canonical(name) not in wired],
            "can_change": can_change(self.device),
            "has_standby": config.wake is not None,
            "talks": config.scan is not None and config.write is not None,
        }
        needs_it = not isinstance(self.device, Device)
        return {"first_day": first_day, "first_view": "first-day" if needs_it else "home"}

    def follow(self, event: Event) -> None:
        step, scan = self._progress.step, self.device.config.scan
        # In the spoken menus a Select may only open a menu. On an AAC device it is all there is.
        is_on_aac = event.name == "select" and scan is not None and scan.mode != "speech"
        is_spoken = isinstance(event, Say) and event.voice == "wearer"
        if step == "selection" and (is_spoken or is_on_aac):
            self._move_soon("sentence")
        elif step == "sentence" and event.name == "written":
            self._move_soon("done")

    async def look(self) -> None:
        """Train on a calibration that has just ended, and move on when there is a model of it."""
        training, recorded = self._training, self._just_recorded()
        if recorded is not None:
            await training.look()
            if recorded in self._recordings():
                with suppress(UserError):  # the page then offers a button, or the laptop
                    await training.train(Order(self._recordings()))
            self._last_recorded = recorded
        result, seen = training.trainer.result, self._progress.seen
        is_ours = result is not None and set(result.order.recordings) == set(self._recordings())
        if result is not None and is_ours and result.id not in seen:
            if self._progress.step == "screening":
                await self._change(step="way", seen=(*seen, result.id), ranking=result.ranking)
            else:
                await self._change(step="verdict", seen=(*seen, result.id))
        elif (uploaded := self._uploaded()) and uploaded not in seen:
            await self._change(step="verdict", seen=(*seen, uploaded))

    def _just_recorded(self) -> str | None:
        name = (self.controller.calibrating.as_json()["outcome"] or {}).get("file")
        return None if name == self._last_recorded else name

    def _uploaded(self) -> str | None:
        """A model that came after this step's recordings was trained from them, on a laptop."""
        names = self._recordings() if self._progress.step == "calibration" else ()
        models, result = (
            self.controller.view(Models).catalogued["models"],
            self._training.trainer.result,
        )
        if not names or not models or (result and result.file_name == models[0]["name"]):
            return None
        recorded_at = max(each["at"] for each in self._training.listing if each["name"] in names)
        return models[0]["id"] if (models[0]["at"] or 0) > recorded_at else None

    @property
    def _training(self) -> Training:
        return self.controller.view(Training)

    def _recordings(self) -> tuple[str, ...]:
        """Those that this step has to train on."""
        progress = self._progress
        kind = {"screening": SCREENING, "calibration": progress.way}.get(progress.step)
        names = (each["name"] for each in self._training.listing)
        return tuple(n for n in names if kind and kind_of(n) == kind and n not in progress.earlier)

    async def _go(self, request: web.Request) -> web.Response:
        move = await read_body(request, _Move)
        way = move.way.lower() or self._progress.way
        if move.way:
            await asyncio.to_thread(load_preset, way)
        await self._change(
            step="way" if move.step == "calibration" and not way else move.step, way=way
        )
        return self.done()

    async def _use_layout(self, request: web.Request) -> web.Response:
        await self._change_settings({"board.channels": list(DEFAULT_LAYOUT)})
        return self.done()

    async def _train(self, request: web.Request) -> web.Response:
        await self._training.train(Order(self._recordings()))
        return self.done()

    async def _afresh(self, request: web.Request) -> web.Response:
        """Set aside this step's recordings or, from any other step, start the whole day again."""
        if names := self._recordings():
            await self._change(earlier=(*self._progress.earlier, *names))
        else:
            earlier = tuple(each["name"] for each in self._training.listing)
            await self._change(step="cap", ranking=(), way="", earlier=earlier)
        return self.done()

    async def _use(self, request: web.Request) -> web.Response:
        choice, before = await read_body(request, Choice), self._progress.step
        await self._change(step="practice")  # first, since a new model restarts the device
        try:
            await self.controller.view(Models).use(choice.id)
        except UserError:
            await self._change(step=before)
            raise
        return self.done()

    async def _turn_on_talking(self, request: web.Request) -> web.Response:
        self.controller.need_switch()
        await self._change_settings({"speech.enabled": True, **dict.fromkeys(_TALKING, True)})
        return self.done()

    async def _turn_on_standby(self, request: web.Request) -> web.Response:
        self.controller.need_switch()
        await self._change_settings({"wake": True})
        return self.done()

    async def _change_settings(self, changes: dict[str, Any]) -> None:
        try:
            await change_settings(self.device, changes)
        except ModelWouldStopError as error:
            raise UserError(f"{error} To rewire anyway, go to Settings.") from error
        except UserError as error:
            raise UserError(f"The settings were not changed. {plainly(str(error))}") from error

    def _move_soon(self, step: Step) -> None:
        self._progress = replace(self._progress, step=step)
        self._saving = asyncio.create_task(self._change())

    async def _change(self, **changes: Any) -> None:
        self._progress = replace(self._progress, **changes)
        self.controller.viewers.refresh()
        async with self._keeping:
            try:
                await asyncio.to_thread(write_record, self._path, self._progress)
            except UserError as error:  # on a full card the day goes on, from memory
                log.warning("%s", error)
