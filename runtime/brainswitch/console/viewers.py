"""The browsers that are connected. Each has a task of its own, so a slow one only falls behind."""

import asyncio
import json
import math
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from aiohttp import WSMsgType, web

from brainswitch.config.schema import Between, build
from brainswitch.errors import UserError
from brainswitch.signal.stream import Floats

MAX_VIEWERS = 12
MAX_WAITING = 100
"""Blocks, and events, for each browser. The oldest are dropped."""
DEAD_AFTER_S = 20.0
AWAY_AFTER_S = 4.0

_BATCH_S = 0.05


@dataclass(frozen=True)
class Reply:
    """A page's answer to each state, which shows that it is alive."""

    visible: bool = False
    lights: bool = False
    """The epilepsy warning was accepted there, and it shows flicker or flashes when asked."""
    accepted_for_s: Annotated[float, Between(0, 1e10)] = 0.0
    dropped_frames: Annotated[int, Between(0, 10**6)] = 0
    """Since its last reply."""


@dataclass(frozen=True)
class Report:
    """When, by its own clock, a page got a ping or drew a flash."""

    of: Literal["ping", "flash"]
    number: int
    page_ms: Annotated[float, Between(0, 1e13)]


class Viewer:
    def __init__(self) -> None:
        self.blocks: deque[Floats] = deque(maxlen=MAX_WAITING)
        self.events: deque[dict[str, Any]] = deque(maxlen=MAX_WAITING)
        self.urgent: deque[dict[str, Any]] = deque(maxlen=MAX_WAITING)
        self.own: dict[str, Any] = {}
        self.is_stale = True
        self.has_news = asyncio.Event()
        self.reply = Reply()
        self.replied_s = -math.inf

    def refresh(self) -> None:
        self.is_stale = True
        self.has_news.set()

    def send(self, message: dict[str, Any]) -> None:
        """At once, but after any change of state."""
        self.urgent.append(message)
        self.has_news.set()

    def show_own(self, **own: Any) -> None:
        """Add to the state, for this browser alone."""
        if own != self.own:
            self.own = own
            self.refresh()


class Viewers:
    def __init__(
        self,
        state: Callable[[], dict[str, Any]],
        heard: Callable[[Reply], None],
        reported: Callable[[Viewer, Report], None] = lambda viewer, report: None,
    ) -> None:
        self._state = state
        self._heard = heard
        self._reported = reported
        self._viewers: set[Viewer] = set()

    def __len__(self) -> int:
        return len(self._viewers)

    def watching(self, lights: bool = False) -> bool:
        return bool(self.in_view(lights))

    def in_view(self, lights: bool = False) -> list[Viewer]:
        """The pages that are on some screen now; with `lights`, on one that shows flicker."""
        since_s = time.monotonic() - AWAY_AFTER_S
        alive = [each for each in self._viewers if each.replied_s > since_s]
        return [each for each in alive if each.reply.visible and (each.reply.lights or not lights)]

    def refresh(self) -> None:
        for viewer in self._viewers:
            viewer.refresh()

    def show_samples(self, microvolts: Floats) -> None:
        for viewer in self._viewers:
            if viewer.reply.visible:
                viewer.blocks.append(microvolts)

    def show_event(self, record: dict[str, Any]) -> None:
        for viewer in self._viewers:
            viewer.events.append(record)

    async def serve(self, request: web.Request) -> web.StreamResponse:
        if len(self) >= MAX_VIEWERS:
            raise UserError(f"The page is open in {MAX_VIEWERS} places already. Close one.")
        socket = web.WebSocketResponse(compress=False, max_msg_size=1024)
        await socket.prepare(request)
        viewer = Viewer()
        self._viewers.add(viewer)
        sending = asyncio.create_task(self._send(socket, viewer))
        try:
            await self._listen(socket, viewer)
        finally:
            self._viewers.remove(viewer)
            sending.cancel()
            if request.transport is not None:
                request.transport.abort()  # a polite close would wait for a dead browser
        return socket

    async def _listen(self, socket: web.WebSocketResponse, viewer: Viewer) -> None:
        with suppress(TimeoutError, ValueError, RecursionError, UserError):
            while (message := await socket.receive(DEAD_AFTER_S)).type is WSMsgType.TEXT:
                table = json.loads(message.data)
                if isinstance(table, dict) and "report" in table:
                    self._reported(viewer, build(Report, table["report"], Path()))
                else:
                    viewer.reply = build(Reply, table, Path())
                    viewer.replied_s = time.monotonic()
                    self._heard(viewer.reply)
                await asyncio.sleep(0)  # a backlog of replies must not hold the loop

    async def _send(self, socket: web.WebSocketResponse, viewer: Viewer) -> None:
        """A change of state, which may be a cue, and a flash go at once; the rest in batches."""
        with suppress(ConnectionError):
            while True:
                viewer.has_news.clear()
                while viewer.is_stale or viewer.urgent:
                    if viewer.is_stale:
                        viewer.is_stale = False
                        await socket.send_json({"state": self._state() | viewer.own})
                    else:
                        await socket.send_json(viewer.urgent.popleft())
                if viewer.events:
                    events = list(viewer.events)
                    viewer.events.clear()
                    await socket.send_json({"events": events})
                if viewer.blocks:
                    samples = np.hstack(viewer.blocks).astype("<f4").tobytes()
                    viewer.blocks.clear()
                    await socket.send_bytes(samples)
                with suppress(TimeoutError):
                    async with asyncio.timeout(_BATCH_S):
                        await viewer.has_news.wait()
