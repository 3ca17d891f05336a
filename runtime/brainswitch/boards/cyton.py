"""What a Cyton's links share, whether by dongle or by WiFi Shield."""

import asyncio
from abc import ABC, abstractmethod
from contextlib import AbstractAsyncContextManager

from brainswitch.boards import problems
from brainswitch.boards.link import Deliver, Wanted, keep_streaming
from brainswitch.boards.pump import PacketLayout, Pump, StreamDecoder
from brainswitch.boards.wire import Wire
from brainswitch.events import Problem
from brainswitch.signal.stream import CYTON_FULL_SCALE_MICROVOLTS


class Connection(ABC):
    """A Cyton that answers. Every method may raise LinkDown."""

    def __init__(self, layout: PacketLayout) -> None:
        self.layout = layout
        self.tone_lost = False
        """A change of rate stops the impedance tone, until the board is reset."""

    @abstractmethod
    async def command(self, text: str) -> str:
        """The reply of the idle board to `text`."""

    @abstractmethod
    async def start(self) -> Wire:
        """Start the stream."""

    @abstractmethod
    async def stop(self) -> None:
        """Stop the stream, and discard what is left of it."""

    async def stream(self, deliver: Deliver, wanted: Wanted = lambda: 1) -> None:
        """Deliver blocks until cancelled."""
        decoder = StreamDecoder(self.layout, asyncio.get_running_loop().time())
        await Pump(await self.start(), decoder, deliver, wanted).run()

    async def explain(self, problem: Problem) -> Problem:
        """The cause of the stream's `problem`, where the board can tell at once."""
        return problem

    async def resume(self, problem: Problem) -> bool:
        """Get ready to stream again, if that is better after `problem` than connecting afresh."""
        return False

    async def choose_channels(self, daisy_fitted: bool) -> None:
        """Must follow any change of rate, which brings a removed Daisy back."""
        if self.layout.daisy and not daisy_fitted:
            raise problems.LinkDown(problems.NO_DAISY)
        if daisy_fitted and not self.layout.daisy:
            await self.command("c")


class CytonLink(ABC):
    full_scale_microvolts: float | None = CYTON_FULL_SCALE_MICROVOLTS

    def __init__(self, channels: tuple[str, ...], layout: PacketLayout) -> None:
        self.channels = channels
        self.layout = layout
        self.rate_hz = layout.rate_hz

    @abstractmethod
    def connect(self) -> AbstractAsyncContextManager[Connection]:
        """One attempt at an idle board with default settings. Leaving stops its stream."""

    async def run(self, deliver: Deliver, wanted: Wanted = lambda: 1) -> None:
        async def stream(deliver: Deliver) -> None:
            async with self.connect() as board:
                while True:
                    try:
                        return await board.stream(deliver, wanted)
                    except problems.LinkDown as down:
                        problem = await board.explain(down.problem)
                    deliver(problem)  # now, as closing a dead connection can take seconds
                    if not await board.resume(problem):
                        raise problems.LinkDown(problem)

        await keep_streaming(stream, deliver)
