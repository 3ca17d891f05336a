"""The conversation: questions, what was said, the draft, standby and the wearer's call."""

import time
from dataclasses import dataclass
from typing import Any

from aiohttp import web

from brainswitch.console.change_settings import keep_as_phrase
from brainswitch.console.controller import Controller
from brainswitch.console.erasing import Eraser
from brainswitch.console.history import HISTORY, StoredHistory
from brainswitch.console.view import Route, View, read_body
from brainswitch.conversation.events import Ask, Called, Erase, Standby, tidy_question
from brainswitch.conversation.states import Cause, State
from brainswitch.errors import UserError
from brainswitch.events import Event

STORE_EVERY_S = 60.0
"""Presses come too often to write each one to an SD card."""

_STORED_AT_ONCE = ("called", "answer", "select", "say")
_NEEDS = {
    Cause.WAKE: (State.STANDBY, "There is no standby to wake from."),
    Cause.SLEEP: (
        State.STANDBY,
        "Standby is off, or the wearer could not wake from it.",
    ),
    Cause.WRITE: (State.WRITING, "Writing is off. Turn it on under Settings."),
    Cause.LEAVE: (State.WRITING, "Writing is off."),
}


@dataclass(frozen=True)
class _Question:
    question: str = ""


class Talk(View):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._history, self._conductor = controller.history, self.device.pipeline.conductor
        self._kept = HISTORY.read_or(self.device.config.state_folder, StoredHistory())
        self._history.restore(self._kept)
        self._called_s = self._history.newest_s("called") or time.monotonic()
        self._stored_s = time.monotonic()
        self._efforts: Any = None
        write = self.device.config.write
        self._keeps_words = write is None or write.remember
        self._eraser = Eraser(self.device)
        if self._eraser.is_due:  # a power cut interrupted it
            self.device.context.memory.draft, self.device.context.memory.said = "", {}
        if self._eraser.is_due or not self._keeps_words:
            self._history.erase()
            if self._kept != self._kept.without_words():
                self._store()
        self.device.cleanup.callback(self._store)

    def routes(self) -> list[Route]:
        return [
            Route("POST", "/api/ask", self._ask),
            Route("POST", "/page/seen", self._seen),
            Route("POST", "/page/talk/{cause:wake|sleep|write|leave}", self._move),
            Route("POST", "/page/talk/keep", self._keep),
        ]

    def state(self) -> dict[str, Any]:
        conductor = self._conductor
        memory, home = self.device.context.memory, conductor.machine.home
        return {
            **self._history.as_json(),
            "called_at_s": None if memory.call is None else self._called_s,
            "talk": {
                "state": conductor.state,
                "call_about": memory.call,
                "draft": memory.draft,
                "asleep": home is State.STANDBY,
                "writing": home is State.WRITING,
                "can_sleep": State.STANDBY in conductor.machine.allowed,
                "can_write": State.WRITING in conductor.activities,
                "efforts": self._efforts,
            },
        }

    def follow(self, event: Event) -> None:
        if isinstance(event, Erase):
            self._history.erase()
            self._store()
            self._eraser.ask()
            self.controller.viewers.refresh()
        if not event.noteworthy:
            return
        self._history.follow(event)
        if isinstance(event, Called):
            self._called_s = time.monotonic()
        elif isinstance(event, Standby):
            self._efforts = event.efforts
        if event.name in _STORED_AT_ONCE or time.monotonic() - self._stored_s > STORE_EVERY_S:
            self._store()

    def _store(self) -> None:
        self._stored_s, stored = time.monotonic(), self._history.stored()
        if not self._keeps_words:
            stored = stored.without_words()
        if (stored.recent, stored.said) != (self._kept.recent, self._kept.said):
            self._kept = stored
            HISTORY.keep(self.device.config.state_folder, stored)

    async def _ask(self, request: web.Request) -> web.Response:
        question = tidy_question((await read_body(request, _Question)).question)
        pipeline = self.controller.need_switch()
        if self.device.is_held:
            raise UserError("The wearer cannot answer while it is paused. Resume first.")
        self.device.tell(Ask(pipeline.t, question))
        return self.done()

    async def _seen(self, request: web.Request) -> web.Response:
        self.device.acknowledge_call()
        return self.done()

    async def _move(self, request: web.Request) -> web.Response:
        self.controller.need_switch()
        cause = Cause(request.match_info["cause"])
        needed, refusal = _NEEDS[cause]
        if needed not in self._conductor.machine.allowed:
            raise UserError(refusal)
        has_standby = State.STANDBY in self._conductor.machine.allowed
        if cause is Cause.LEAVE and self.device.config.only_writes and not has_standby:
            raise UserError(
                "Writing is all that they have, and there is no standby to come back from. "
                "To give them a rest, press Pause."
            )
        self.device.move(cause)
        return self.done()

    async def _keep(self, request: web.Request) -> web.Response:
        said = self._history.as_json()["said"]
        if not said:
            raise UserError("The wearer has said nothing yet.")
        await keep_as_phrase(self.device, said[0]["text"])
        return self.done()
