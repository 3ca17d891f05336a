"""The wearer's own screen, at /wearer. The device offers on it only while it is showing."""

import asyncio
import time
from typing import Any

from brainswitch.console.controller import Controller
from brainswitch.console.view import Route, View
from brainswitch.console.viewers import Reply, Viewers
from brainswitch.console.wearer_display import WearerDisplay
from brainswitch.conversation.events import Layout, Screen
from brainswitch.events import Event, Problem, Score
from brainswitch.loop import Device
from brainswitch.signal.stream import Block

_LOOK_S, _RECONNECT_S = 1.0, 5.0
_TICK_S = 0.08


class WearerScreen(View):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._display = WearerDisplay(self.device)
        self._screens = Viewers(self._display.as_json, self._heard)
        self._is_showing = False
        self._scores: dict[str, float] = {}
        self._ticked_s = 0.0
        self.device.add_tap("wearer's screen", self._tick)
        self.device.add_job("wearer's screen", self._keep_looking)

    def routes(self) -> list[Route]:
        return [Route("GET", "/page/wearer/live", self._screens.serve)]

    def state(self) -> dict[str, Any]:
        by_ear = self.device.context.by in ("ear", "both")
        return {"wearer_screen": {"showing": self._is_showing, "by_ear": by_ear}}

    def follow(self, event: Event) -> None:
        if isinstance(event, Score):
            self._scores = event.scores
        elif event.noteworthy or isinstance(event, Layout):
            self._display.follow(event)
            self._screens.refresh()

    def _tick(self, item: Block | Problem) -> None:
        """The countdown runs on the signal's clock, as the offers do."""
        t = self.device.pipeline.t
        if self._display.expire(t):
            self._screens.refresh()
        if self._screens and time.monotonic() - self._ticked_s > _TICK_S:
            self._ticked_s = time.monotonic()
            self._screens.show_event({"t": t, "scores": self._scores})

    def _heard(self, reply: Reply) -> None:
        self.controller.note_lights(reply)
        self._tell_device()

    async def _keep_looking(self) -> None:
        if self.device.context.screen_was_showing and isinstance(self.device, Device):
            # Give it time to come back, or every saved setting would be announced as a lost screen.
            self._is_showing = True
            self.device.tell(Screen(self.device.pipeline.t, True))
            await asyncio.sleep(_RECONNECT_S)
        while True:
            self._screens.refresh()  # each answers, and so shows that it is still there
            self._tell_device()
            await asyncio.sleep(_LOOK_S)

    def _tell_device(self) -> None:
        is_showing = self._screens.watching(lights=self._display.needs_lights)
        if is_showing != self._is_showing and isinstance(self.device, Device):
            self._is_showing = is_showing
            self.device.tell(Screen(self.device.pipeline.t, is_showing))
            self.controller.viewers.refresh()
