"""The guided first day. How far it has got is kept on the device, for any phone to take up."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

from aiohttp import web

from brainswitch.calibration.places import describe_places
from brainswitch.calibration.protocol import load_preset
from brainswitch.calibration.recordings import SCREENING, kind_of
from brainswitch.console.change_settings import can_change, change_settings
from brainswitch.console.controller import Controller
from brainswitch.console.filled_form import plainly
from brainswitch.console.training.orders import Order
from brainswitch.console.view import Route, View, read_body
from brainswitch.console.views.models import Choice, Models
from brainswitch.console.views.settings import Settings
from brainswitch.console.views.training import Training
from brainswitch.errors import UserError
from brainswitch.events import Event, Say
from brainswitch.loop import Device
from brainswitch.signal.channels import DEFAULT_LAYOUT, canonical
from brainswitch.storage.settings import ModelWouldStopError
from brainswitch.storage.store import JsonStore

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


PROGRESS = JsonStore("first-day.json", Progress, "the place in the first day")


@dataclass(frozen=True)
class _Move:
    step: Step
    way: str = ""


@dataclass(frozen=True)
class _Places:
    way: str
    stop_model: bool = False
    """The carer has agreed to electrodes that the model in use cannot run on."""


class FirstDay(View):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._progress = PROGRESS.read_or(self.device.config.state_folder, Progress())
        self._last_recorded: str | None = None

    @property
    def ranking(self) -> tuple[dict[str, Any], ...]:
        """The screening's ways in, best first."""
        return self._progress.ranking

    def routes(self) -> list[Route]:
        return [
            Route("POST", "/page/first-day/go", self._go),
            Route("POST", "/page/first-day/layout", self._use_layout),
            Route("POST", "/page/first-day/places", self._use_places),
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
            self._change(step="sentence")
        elif step == "sentence" and event.name == "written":
            self._change(step="done")

    async def look(self) -> None:
        """Train on a calibration that has just ended, and move on when there is a model of it."""
        training, recorded = self._training, self._just_recorded()
        if recorded is not None:
            await self.controller.recordings.look()
            if recorded in self._recordings():
                with suppress(UserError):  # the page then offers a button, or the laptop
                    await training.train(Order(self._recordings()))
            self._last_recorded = recorded
        result, seen = training.trainer.result, self._progress.seen
        is_ours = result is not None and set(result.order.recordings) == set(self._recordings())
        if result is not None and is_ours and result.id not in seen:
            if self._progress.step == "screening":
                self._change(step="way", seen=(*seen, result.id), ranking=result.ranking)
            else:
                self._change(step="verdict", seen=(*seen, result.id))
        elif (uploaded := self._uploaded()) and uploaded not in seen:
            self._change(step="verdict", seen=(*seen, uploaded))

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
        if models[0]["preset"] not in (None, self._progress.way):
            return None
        recorded_at = max(
            each["at"] for each in self.controller.recordings.listing if each["name"] in names
        )
        return models[0]["id"] if (models[0]["at"] or 0) > recorded_at else None

    @property
    def _training(self) -> Training:
        return self.controller.view(Training)

    def _recordings(self) -> tuple[str, ...]:
        """Those that this step has to train on."""
        progress = self._progress
        kind = {"screening": SCREENING, "calibration": progress.way}.get(progress.step)
        names = (each["name"] for each in self.controller.recordings.listing)
        return tuple(n for n in names if kind and kind_of(n) == kind and n not in progress.earlier)

    async def _go(self, request: web.Request) -> web.Response:
        move = await read_body(request, _Move)
        way = move.way.lower() or self._progress.way
        if move.way:
            await asyncio.to_thread(load_preset, way)
        self._change(step="way" if move.step == "calibration" and not way else move.step, way=way)
        return self.done()

    async def _use_layout(self, request: web.Request) -> web.Response:
        await self._change_settings({"board.channels": list(DEFAULT_LAYOUT)})
        return self.done()

    async def _use_places(self, request: web.Request) -> web.Response:
        """Save a way's best places, and go on to calibrate it with nothing from the old ones."""
        sent, before = await read_body(request, _Places), self._progress
        way, recordings = sent.way.lower(), self.controller.recordings
        protocol = await asyncio.to_thread(load_preset, way)
        places = describe_places(way, protocol, self.device.config.board.channels)
        if places is None or not places["moves"]:
            raise UserError("There are no electrodes to move for that way in.")
        await recordings.look()
        earlier = tuple(each["name"] for each in recordings.listing)
        self._change(step="calibration", way=way, earlier=earlier)  # first, since saving restarts
        answer = {"restarting": False}
        try:
            changes = {"board.channels": places["channels"]}
            answer = await self.controller.view(Settings).save(changes, sent.stop_model)
        finally:
            if not answer["restarting"]:
                self._change(step=before.step, way=before.way, earlier=before.earlier)
        return web.json_response(answer)

    async def _train(self, request: web.Request) -> web.Response:
        await self._training.train(Order(self._recordings()))
        return self.done()

    async def _afresh(self, request: web.Request) -> web.Response:
        """Set aside this step's recordings or, from any other step, start the whole day again."""
        if names := self._recordings():
            self._change(earlier=(*self._progress.earlier, *names))
        else:
            earlier = tuple(each["name"] for each in self.controller.recordings.listing)
            self._change(step="cap", ranking=(), way="", earlier=earlier)
        return self.done()

    async def _use(self, request: web.Request) -> web.Response:
        choice, before = await read_body(request, Choice), self._progress.step
        self._change(step="practice")  # first, since a new model restarts the device
        try:
            await self.controller.view(Models).use(choice.id)
        except UserError:
            self._change(step=before)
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

    def _change(self, **changes: Any) -> None:
        self._progress = replace(self._progress, **changes)
        PROGRESS.keep(self.device.config.state_folder, self._progress)
        self.controller.viewers.refresh()
