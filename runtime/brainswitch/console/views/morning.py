"""One button for the morning: warm up, train with it, and use the result only if it is better.

A job of the device takes it from step to step, so the page may be closed after the warm-up. The
step is stored, since both a new model and a change of settings build the device again.
"""

import asyncio
from dataclasses import dataclass, replace
from typing import Any, Literal

from aiohttp import web

from brainswitch.calibration.days import MODEL_ID_DIGITS, Timestamp
from brainswitch.calibration.drill_sessions import WarmUp
from brainswitch.console.controller import Controller
from brainswitch.console.other_way import advise, works
from brainswitch.console.training.trainer import Result, Trainer
from brainswitch.console.view import Route, View, read_body
from brainswitch.console.views.calibrate import being_recorded
from brainswitch.console.views.first_day import FirstDay
from brainswitch.console.views.models import Models
from brainswitch.console.views.today import StartDrill, TodayView
from brainswitch.console.views.training import Training
from brainswitch.conversation.states import State
from brainswitch.decode.bundle import load_model
from brainswitch.errors import UserError
from brainswitch.events import Event, Say
from brainswitch.loop import Device
from brainswitch.models.catalogue import plain
from brainswitch.storage.store import JsonStore

QUIET_S = 30.0
"""Since the wearer last pressed, chose, wrote or spoke, before their model may change."""
_LULL_S = 3.0  # between two choices, even a wearer who is writing looks idle for a moment
_LOOK_S = 0.2
_IN_USE = ("press", "select", "text", "word", "woke", "answer")

Step = Literal["warm-up", "training", "waiting", "changed", "kept"]
_UNDER_WAY: dict[Step, str] = {
    "warm-up": "Warming up.",
    "training": "Training with the warm-up. The switch is on again, and you may leave this page.",
    "waiting": "The new model is better. It takes over when the wearer is next idle.",
}
_KEPT = "The model stays as it was."
_CANCELLED = "Cancelled."
_RESTARTED = "The device restarted before this had finished."
_UNFINISHED = "The warm-up was not finished, so nothing was trained."
_UNSAVED = "The warm-up could not be saved, so nothing was trained."
_NO_TRAINER = "Nothing was trained, since the trainer is not installed on this device."
_FIXED = "Nothing was trained, since this device is set up to run one fixed model."
_NOT_RUNNING = "The new model did not start, or was taken back. The one before it is in use."


@dataclass(frozen=True)
class _Morning:
    when: Timestamp
    step: Step
    model: str
    """The one that was warmed up."""
    training: str = ""
    new_model: str = ""
    text: str = ""
    """Why the model was changed or kept."""
    earlier_presets: tuple[str, ...] = ()
    """The ways in whose working models have made room for a morning's. Only two are stored."""


MORNING = JsonStore("training/morning.json", _Morning, "how the morning's training went")


class Morning(View):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._morning: _Morning | None = None
        self._model = ""
        self._warm_up: WarmUp | None = None
        self._has_asked_for_model = False
        self._free_t = QUIET_S  # what the wearer did before a restart is not known
        self._begun = asyncio.Event()
        if isinstance(self.device, Device):
            self._model = self.device.pipeline.model.fingerprint[:MODEL_ID_DIGITS]
            blank = _Morning(Timestamp("", 0.0), "kept", "")
            self._morning = MORNING.read_or(self.device.config.state_folder, blank)
            self.device.add_job("morning", self._carry_on)
        self._now = Timestamp.now()

    def routes(self) -> list[Route]:
        return [
            Route("POST", "/page/today/morning", self._start),
            Route("POST", "/page/today/morning/cancel", self._cancel),
        ]

    def state(self) -> dict[str, Any]:
        morning = {
            "step": self._morning.step if self._is_under_way and self._morning else None,
            "text": self._words(),
            "other_way": self._other_way(),
        }
        return {"morning": morning}

    async def look(self) -> None:
        self._now = await asyncio.to_thread(Timestamp.now)
        morning = self._morning
        # The new model has no warm-up of its own, but it was tested on today's.
        if morning and morning.new_model == self._model and not self.controller.view(TodayView).day:
            self.device.context.calling.is_checked = morning.when.is_same_day(self._now)

    def follow(self, event: Event) -> None:
        if event.name in _IN_USE or (isinstance(event, Say) and event.voice == "wearer"):
            self._free_t = self.device.pipeline.t + QUIET_S

    @property
    def _is_under_way(self) -> bool:
        return self._morning is not None and self._morning.step in _UNDER_WAY

    @property
    def _trainer(self) -> Trainer:
        return self.controller.view(Training).trainer

    def _words(self) -> str:
        morning = self._morning
        if morning is None:
            return ""
        if morning.step in _UNDER_WAY:
            return _UNDER_WAY[morning.step]
        if not morning.when.is_same_day(self._now):
            return ""
        if morning.step == "kept":
            return f"{morning.text} {_KEPT}" if self._model == morning.model else ""
        if self._model == morning.new_model:
            return f"The new model is in use. {morning.text}"
        if self._has_asked_for_model:
            return "Changing to the new model."
        return _NOT_RUNNING if self._model == morning.model else ""

    def _other_way(self) -> dict[str, Any] | None:
        """Not while training, which may yet save the day."""
        day, models = self.controller.view(TodayView).day, self._stored_models()
        running = next((each for each in models if each["role"] == "running"), None)
        is_open = self._is_under_way or self._has_asked_for_model
        if day is None or day.verdict != "not working" or running is None or is_open:
            return None
        earlier_presets = self._morning.earlier_presets if self._morning else ()
        return advise(running, models[1:2], earlier_presets, self.controller.view(FirstDay).ranking)

    def _stored_models(self) -> list[dict[str, Any]]:
        return list(self.controller.view(Models).catalogued["models"])

    async def _start(self, request: web.Request) -> web.Response:
        start = await read_body(request, StartDrill)
        if self._is_under_way:
            raise UserError("That is already under way. Let it finish, or cancel it.")
        # Shielded, so that a browser that leaves cannot start a warm-up and nothing after it.
        await asyncio.shield(self._begin(start))
        return self.done()

    async def _begin(self, start: StartDrill) -> None:
        await self.look()
        self._warm_up = await self.controller.view(TodayView).start(WarmUp, start)
        self._change(when=self._now, step="warm-up", model=self._model, training="", new_model="")
        self._begun.set()

    async def _cancel(self, request: web.Request) -> web.Response:
        if self._is_under_way:
            if self.controller.calibrating.running and self._warm_up is not None:
                self.controller.calibrating.obey("stop")
            self._give_up(_CANCELLED)
        return self.done()

    async def _carry_on(self) -> None:
        while True:
            if not self._is_under_way:
                await self._begun.wait()
                self._begun.clear()
            try:
                await self._advance()
            except UserError as error:
                self._give_up(plain(str(error)))
            except Exception:
                self._give_up("Something went wrong.")
                raise
            await asyncio.sleep(_LOOK_S)

    async def _advance(self) -> None:
        """One step, if it is due. A UserError ends the morning with the model as it was."""
        morning = self._morning
        if morning is None or not self._is_under_way:
            return
        if morning.model != self._model:
            self._change(model=self._model)
            raise UserError("Another model was chosen meanwhile, so today's training was dropped.")
        if morning.step == "warm-up":
            if being_recorded(self.controller) is None:
                await self._train()
        elif morning.step == "training":
            if not self._is_training(morning):
                self._judge(self._result(morning))
        elif self._is_wearer_idle():
            await self._take_up(morning)

    async def _train(self) -> None:
        warm_up, self._warm_up = self._warm_up, None
        if warm_up is None:
            raise UserError(_RESTARTED)
        if not warm_up.is_complete or warm_up.day is None:
            raise UserError(_UNFINISHED)
        if self.device.config.model.path is not None:
            raise UserError(_FIXED)
        if not self.controller.view(Training).is_installed:
            raise UserError(_NO_TRAINER)
        name = warm_up.day.file
        if name is None or await self.controller.recordings.find(name) is None:
            raise UserError(_UNSAVED)
        training = await self.controller.view(Models).challenge_with(name)
        if self._is_under_way:
            self._change(step="training", training=training)
        else:  # cancelled while it was starting
            self._trainer.cancel()

    def _is_training(self, morning: _Morning) -> bool:
        return self._trainer.latest == morning.training and self._trainer.process is not None

    def _result(self, morning: _Morning) -> Result:
        trainer = self._trainer
        if not trainer.latest:
            raise UserError(_RESTARTED)
        if trainer.latest != morning.training:
            raise UserError("Another training was started meanwhile.")
        if trainer.result is None or trainer.result.id != morning.training:
            raise UserError(
                f"Training did not work. {trainer.failure}" if trainer.failure else _CANCELLED
            )
        return trainer.result

    def _judge(self, result: Result) -> None:
        comparison = self._trainer.comparison
        if not comparison.get("on_today"):
            raise UserError("The warm-up had too few clean tries to compare the two models on.")
        figures = (
            "On today's tries, which neither had learnt from, the new one scored "
            f"{comparison['auc']:.0%} and the old one {comparison['current_auc']:.0%}. "
            "Guessing gives 50%."
        )
        if not result.is_better:
            raise UserError(f"Training gave no model that is clearly better and works. {figures}")
        if isinstance(self.device, Device) and self.device.pipeline.trigger.sensitivity:
            figures += " The sensitivity that you had set is back at the middle."
        self._change(step="waiting", text=figures)

    def _is_wearer_idle(self) -> bool:
        """Unlike a change that a carer is waiting for, this one never gives up on waiting."""
        device = self.device
        conductor, t = device.pipeline.conductor, device.pipeline.t
        if (
            conductor.is_in_exchange
            or conductor.is_busy(t)
            or State.CALIBRATING in conductor.machine
            or device.context.memory.call is not None
            or device.restart_asked.is_set()  # perhaps for a model that the carer chose
        ):
            self._free_t = max(self._free_t, t + _LULL_S)
        return t >= self._free_t

    async def _take_up(self, morning: _Morning) -> None:
        result, models = self._result(morning), self.controller.view(Models)
        await self.look()
        if not morning.when.is_same_day(self._now):
            self._change(when=self._now)
            raise UserError("The day ended before the new model could take over.")
        new = await asyncio.to_thread(load_model, self._trainer.model_path(result))
        await models.look()
        if not self._is_under_way or not self._is_wearer_idle():
            return
        leaving = [way["preset"] for way in self._stored_models()[1:] if works(way)]
        # Noted first, since the new model restarts the device.
        self._has_asked_for_model = True
        self._change(
            step="changed",
            new_model=new.fingerprint[:MODEL_ID_DIGITS],
            earlier_presets=tuple(
                dict.fromkeys(filter(None, (*leaving, *morning.earlier_presets)))
            ),
        )
        try:
            await models.use(result.id)
        except UserError:
            self._has_asked_for_model = False
            raise

    def _give_up(self, reason: str) -> None:
        if self._morning is not None and self._is_training(self._morning):
            self._trainer.cancel()
        self._warm_up = None
        self._change(step="kept", text=reason)

    def _change(self, **changes: Any) -> None:
        assert self._morning is not None
        self._morning = replace(self._morning, **changes)
        MORNING.keep(self.device.config.state_folder, self._morning)
        self.controller.viewers.refresh()
