"""Takes stretches of signal and impedances from a board, for checking electrodes."""

import asyncio
from collections.abc import AsyncIterator, Awaitable
from contextlib import asynccontextmanager, nullcontext, suppress

import numpy as np

from brainswitch.boards.cyton import Connection, CytonLink
from brainswitch.boards.link import Link
from brainswitch.boards.problems import LinkDown
from brainswitch.errors import UserError
from brainswitch.signal.electrodes import LEAD_OFF_HZ, impedance_kohm
from brainswitch.stream import Block, Floats, Problem

_CHANNEL_LETTERS = "12345678QWERTYUI"
_DEFAULT_GAIN = 24
_SETTLE_S = 0.25
_IMPEDANCE_S = 1.0
_CONVERSIONS_HZ = 250


class ElectrodeMeter:
    """Every method raises LinkDown at the link's first Problem."""

    def __init__(self, link: Link, board: Connection | None) -> None:
        self.link = link
        self.lost_share = 0.0
        """Of the samples in the last stretch."""
        self._board = board
        self._arrivals: asyncio.Queue[Block | Problem] = asyncio.Queue()
        self._streaming: asyncio.Task[None] | None = None

    @property
    def measures_impedance(self) -> bool:
        return self._board is not None

    async def record(self, seconds: float) -> Floats:
        """The next `seconds` of signal, channels x samples."""
        samples = round(seconds * self.link.rate_hz)
        settling = 0 if self._streaming else round(_SETTLE_S * self.link.rate_hz)
        if self._streaming is None:
            source = self.link.run if self._board is None else self._board.stream
            self._streaming = asyncio.create_task(source(self._arrivals.put_nowait))
        blocks, missing = [], settling + samples
        while missing > 0:
            blocks.append(await self._next_block(self._streaming))
            missing -= blocks[-1].microvolts.shape[1]
        lost = sum(block.lost for block in blocks)
        self.lost_share = lost / (lost + settling + samples - missing)
        return np.hstack([block.microvolts for block in blocks])[:, settling : settling + samples]

    async def impedance_kohm(self, row: int) -> float:
        """Drive 6 nA through one electrode. Its settings are put back however this ends."""
        board, letter = self._board, _CHANNEL_LETTERS[row]
        assert board is not None
        try:
            # At gain 1 a poor electrode cannot rail; the reference (SRB2) stays connected.
            await self._command(board, f"x{letter}000010X", f"z{letter}01Z")
            microvolts = (await self.record(_IMPEDANCE_S))[row] * _DEFAULT_GAIN
        finally:
            await _unstoppable(self._command(board, f"z{letter}00Z", f"x{letter}060110X"))
        if self.link.rate_hz < _CONVERSIONS_HZ:  # the mean of two conversions weakens the tone
            microvolts /= np.cos(np.pi * LEAD_OFF_HZ / _CONVERSIONS_HZ)
        return impedance_kohm(microvolts, self.link.rate_hz)

    async def pause(self) -> None:
        streaming, self._streaming = self._streaming, None
        if streaming is not None:
            streaming.cancel()
            await asyncio.gather(streaming, return_exceptions=True)
        self._arrivals = asyncio.Queue()

    async def _command(self, board: Connection, *commands: str) -> None:
        await self.pause()
        await board.stop()
        for command in commands:
            await board.command(command)

    async def _next_block(self, streaming: asyncio.Task[None]) -> Block:
        arrival = asyncio.create_task(self._arrivals.get())
        try:
            await asyncio.wait([arrival, streaming], return_when=asyncio.FIRST_COMPLETED)
        finally:
            arrival.cancel()
        if not arrival.done():
            streaming.result()
            raise UserError("The recording ended before the check did. Use a longer one.")
        item = arrival.result()
        if isinstance(item, Problem):
            raise LinkDown(item)
        return item


@asynccontextmanager
async def probing(link: Link) -> AsyncIterator[ElectrodeMeter]:
    async with link.connect() if isinstance(link, CytonLink) else nullcontext() as board:
        meter = ElectrodeMeter(link, board)
        try:
            yield meter
        finally:
            await meter.pause()


async def _unstoppable(work: Awaitable[None]) -> None:
    """See `work` through before giving way to a cancellation."""
    task = asyncio.ensure_future(work)
    try:
        await asyncio.shield(task)
    except asyncio.CancelledError:
        with suppress(LinkDown):
            await task
        raise
