"""Whether the wearer can call, and the end of the day."""

import time
from dataclasses import asdict, dataclass
from typing import Any

from aiohttp import web

from brainswitch.console.calling import take_cap_off
from brainswitch.console.view import Route, View, read_body
from brainswitch.conversation.events import CanCall, Cap, RhythmChanged
from brainswitch.conversation.states import State
from brainswitch.events import Event


@dataclass(frozen=True)
class _Cap:
    off: bool


class Calling(View):
    def routes(self) -> list[Route]:
        return [
            Route("POST", "/page/calling/seen", self._seen),
            Route("POST", "/page/calling/cap", self._cap),
        ]

    def state(self) -> dict[str, Any]:
        context, conductor = self.device.context, self.device.pipeline.conductor
        calling, obstacle, rhythm = context.calling, context.calling.obstacle, context.memory.rhythm
        is_alarming = obstacle is not None and obstacle.rings and obstacle.code != calling.silenced
        return {
            "calling": {
                "can_call": obstacle is None,
                "code": obstacle and obstacle.code,
                "reason": obstacle and obstacle.reason,
                "told": calling.is_told,
                "rings": is_alarming
                and calling.is_told
                and time.monotonic() >= calling.ring_from_s,
                "expected": obstacle is not None and not is_alarming,
                "checked": calling.is_checked,
                "slow": not context.can_wake and State.CALLING in conductor.activities,
                "cap_off": context.memory.cap_off,
                "new_rhythm": asdict(rhythm) if rhythm and rhythm.is_new else None,
            },
            "restarting": self.device.restart_asked.is_set(),
        }

    def follow(self, event: Event) -> None:
        note = self.controller.history.note
        if isinstance(event, CanCall) and event.code not in ("off", "no-model", "cap-off"):
            note(event.name, "Can call again" if event.can_call else f"Cannot call. {event.reason}")
        elif isinstance(event, Cap):
            note(event.name, "The cap is off" if event.off else "The cap is back on")
        elif isinstance(event, RhythmChanged):
            note(event.name, "The rhythm that wakes the device has changed")

    async def _seen(self, request: web.Request) -> web.Response:
        calling = self.device.context.calling
        calling.silenced = calling.obstacle.code if calling.obstacle else None
        return self.done()

    async def _cap(self, request: web.Request) -> web.Response:
        take_cap_off(self.device, (await read_body(request, _Cap)).off)
        return self.done()
