"""Today: the warm-up, practice, and the record of the days."""

import asyncio
from dataclasses import asdict, dataclass
from typing import Any, TypeVar

from aiohttp import web

from brainswitch.calibration.days import Day, Today, read_days
from brainswitch.calibration.drill_sessions import DrillSession, Practice, WarmUp
from brainswitch.calibration.events import Finished
from brainswitch.console.controller import Controller
from brainswitch.console.view import Route, View, read_body
from brainswitch.errors import UserError
from brainswitch.loop import Device
from brainswitch.text.language import load_language

Session = TypeVar("Session", bound=WarmUp | Practice)


@dataclass(frozen=True)
class StartDrill:
    accept_epilepsy_warning: bool = False


class TodayView(View):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._today = Today(self.device) if isinstance(self.device, Device) else None
        self._practice: dict[str, Any] | None = None
        self._last_words: str | None = None
        self._words_about: Day | None = None  # so that they go when that day is over
        self._warm_ups = 0
        if self._today is not None:
            self.device.add_job("today", self._today.keep)

    @property
    def day(self) -> Day | None:
        """The warm-up in force."""
        return self._today.day if self._today else None

    def routes(self) -> list[Route]:
        return [
            Route("POST", "/page/today/{drill:warm-up|practice}", self._start),
            Route("GET", "/page/today/days", self._days),
        ]

    def state(self) -> dict[str, Any]:
        day = self.day
        return {
            "today": {
                "warm_up": day.as_json() if day else None,
                "warm_ups": self._warm_ups,
                "last_words": self._last_words if day is self._words_about else None,
                "practice": self._practice,
            }
        }

    async def _start(self, request: web.Request) -> web.Response:
        kind = WarmUp if request.match_info["drill"] == WarmUp.name else Practice
        await self.start(kind, await read_body(request, StartDrill))
        return self.done()

    async def start(self, kind: type[Session], start: StartDrill) -> Session:
        language = load_language(self.device.config.language)
        session = await asyncio.to_thread(kind, self.controller.need_switch(), True, language)

        async def afterwards(finished: Finished, words: str) -> None:
            await self._take_result(session, finished, words)

        await self.controller.calibrating.start(
            session.name, session.drill, start.accept_epilepsy_warning, session, afterwards
        )
        return session

    async def _take_result(self, session: DrillSession, finished: Finished, words: str) -> None:
        if not isinstance(session, WarmUp):
            tally = asdict(session.coach.tally)
            self._practice = {**tally, "complete": finished.complete, "text": words}
            return
        assert self._today is not None
        self._last_words, self._words_about = words, session.day or self._today.day
        if session.day is not None:
            self.controller.history.note("warm-up", words)
            try:
                await self._today.take_up(session.day)
            except UserError as error:
                self._last_words = f"{words} This will be lost at a restart. {error}"
            self._warm_ups += 1

    async def _days(self, request: web.Request) -> web.Response:
        days = await asyncio.to_thread(read_days, self.device.config.state_folder)
        return web.json_response([day.as_json() for day in days])
