"""The conversation: questions, what was said, and the wearer's call."""

from dataclasses import dataclass
from typing import Any

from aiohttp import web

from brainswitch.console.view import Route, View, read_body
from brainswitch.errors import UserError
from brainswitch.events import Event
from brainswitch.intent.events import Ask, tidy_question


@dataclass(frozen=True)
class _Question:
    question: str = ""


class Talk(View):
    def routes(self) -> list[Route]:
        return [Route("POST", "/api/ask", self._ask), Route("POST", "/page/seen", self._seen)]

    def state(self) -> dict[str, Any]:
        return self.controller.history.as_json()

    def follow(self, event: Event) -> None:
        if event.noteworthy:
            self.controller.history.follow(event)

    async def _ask(self, request: web.Request) -> web.Response:
        question = tidy_question((await read_body(request, _Question)).question)
        pipeline = self.controller.need_switch()
        if self.device.is_held:
            raise UserError("The wearer cannot answer while it is paused. Resume first.")
        self.device.emit(pipeline.tell(Ask(pipeline.t, question)))
        return self.done()

    async def _seen(self, request: web.Request) -> web.Response:
        self.controller.history.called_at_s = None
        return self.done()
