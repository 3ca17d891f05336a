"""The wearer's own screen, at /wearer. The device offers on it only while it is showing."""

import asyncio
import math
import time
from typing import TYPE_CHECKING, Any

from brainswitch.console.controller import Controller
from brainswitch.console.view import Route, View
from brainswitch.console.viewers import Reply, Report, Viewer, Viewers
from brainswitch.console.wearer_display import WearerDisplay
from brainswitch.conversation.events import Flash, Layout, Screen
from brainswitch.events import Event, Problem, Score
from brainswitch.signal.stream import Block

if TYPE_CHECKING:
    from brainswitch.console.flashing import Flashing

_LOOK_S = 1.0
_RECONNECT_S, _SET_CLOCK_S = 5.0, 5.0
_TICK_S = 0.08


class WearerScreen(View):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._display = WearerDisplay(self.device)
        self._screens = Viewers(self._display.as_json, self._heard, self._hear_report)
        self._flashing: Flashing | None = None
        self._is_showing = False
        self._flashes_on: Viewer | None = None
        self._expected_until_s = -math.inf
        self._scores: dict[str, float] = {}
        self._ticked_s = 0.0
        if self._display.needs_flashes:
            self._prepare_to_flash()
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
        elif isinstance(event, Flash):
            if self._flashing is not None and self._display.is_flashing:
                self._flashing.send(event)
        elif event.noteworthy or isinstance(event, Layout):
            board = self._display.board
            self._display.follow(event)
            if self._flashing is not None and self._display.board != board:
                self._flashing.cancel()
            self._screens.refresh()

    def _prepare_to_flash(self) -> None:
        """Not until there may be flashes, so that other devices pay nothing for them."""
        from brainswitch.console.flashing import Flashing

        self._flashing = Flashing(self.device, lambda: self._display.board)

    def _tick(self, item: Block | Problem) -> None:
        """The countdown runs on the signal's clock, as the offers do."""
        if self._flashing is not None:
            self._flashing.follow_link(item)
        if self._display.needs_flashes:
            return
        t = self.device.pipeline.t
        if self._display.expire(t):
            self._screens.refresh()
        if self._screens and time.monotonic() - self._ticked_s > _TICK_S:
            self._ticked_s = time.monotonic()
            self._screens.show_event({"t": t, "scores": self._scores})

    def _heard(self, reply: Reply) -> None:
        if self._display.needs_lights:
            self.controller.note_lights(reply)
        if reply.lights and self._flashing is None:
            self._prepare_to_flash()
        self._tell_device()

    def _hear_report(self, viewer: Viewer, report: Report) -> None:
        if self._flashing is not None:
            self._flashing.hear(viewer, report)
            if self._flashing.chosen is None:
                self._tell_device()

    async def _keep_looking(self) -> None:
        if self.device.context.screen_was_showing:
            # Give it time to come back, or every saved setting would be announced as a lost screen.
            wait_s = _RECONNECT_S + (_SET_CLOCK_S if self._display.needs_flashes else 0.0)
            self._expected_until_s = time.monotonic() + wait_s
        while True:
            self._screens.refresh()  # each answers, and so shows that it is still there
            self._tell_device()
            if self._flashing is not None:
                self._flashing.ping()
            await asyncio.sleep(_LOOK_S)

    def _tell_device(self) -> None:
        chosen, context = None, self.device.context
        if self._flashing is not None:
            self._flashing.choose(self._screens.in_view(lights=True))
            chosen = self._flashing.chosen
        is_another = chosen is not self._flashes_on
        self._flashes_on, context.can_flash = chosen, chosen is not None
        if self._display.needs_flashes:
            is_showing = context.can_flash
        else:
            is_showing = self._screens.watching(lights=self._display.needs_lights)
        if is_showing:
            self._expected_until_s = -math.inf
        is_showing = is_showing or time.monotonic() < self._expected_until_s
        must_learn_lag = is_another and context.can_flash and self._display.needs_flashes
        if is_showing != self._is_showing or must_learn_lag:
            self._is_showing = is_showing
            self.device.tell(Screen(self.device.pipeline.t, is_showing))
            self.controller.viewers.refresh()
