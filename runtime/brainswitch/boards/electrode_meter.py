"""Takes stretches of signal and impedances from a board, for checking electrodes."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack, suppress
from typing import Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from brainswitch.boards.cyton import Connection, CytonLink
from brainswitch.boards.link import Link
from brainswitch.boards.problems import LinkDown
from brainswitch.errors import UserError
from brainswitch.events import Problem
from brainswitch.signal.electrodes import LEAD_OFF_HZ, impedance_kohm
from brainswitch.signal.stream import Block, Floats

_CHANNEL_LETTERS = "12345678QWERTYUI"
_DEFAULT_GAIN = 24
_SETTLE_S = 0.25
_IMPEDANCE_S = 1.0
_CONVERSIONS_HZ = 250
_MOST_LOST_SHARE = 0.05
_TRIES = 6
_RETRY_S = 1.0

Result = TypeVar("Result")


class ElectrodeMeter:
    """A measurement that the link breaks off is begun again. If that lasts, LinkDown is raised."""

    def __init__(self, link: Link, on_retry: Callable[[Problem], None]) -> None:
        self.link = link
        self.lost_share = 0.0
        """Of the samples in the last stretch."""
        self._on_retry = on_retry
        self._board: Connection | None = None
        self._connection = AsyncExitStack()
        self._has_answered = False
        self._arrivals: asyncio.Queue[Block | Problem] = asyncio.Queue()
        self._streaming: asyncio.Task[None] | None = None

    async def __aenter__(self) -> Self:
        await self._connect()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._pause()
        await self._connection.aclose()

    @property
    def measures_impedance(self) -> bool:
        return isinstance(self.link, CytonLink)

    async def record(self, seconds: float) -> Floats:
        """The next `seconds` of signal, channels x samples."""
        return (await self._patiently(lambda: self._record(seconds)))[0]

    async def impedance_kohm(self, row: int) -> float | None:
        """Drive 6 nA through one electrode. None if the tone is off, or cannot be made out."""
        for _ in range(_TRIES):
            kohm = await self._patiently(lambda: self._impedance_kohm(row))
            if self.lost_share <= _MOST_LOST_SHARE:
                return kohm
        return None

    async def _patiently(self, measure: Callable[[], Awaitable[Result]]) -> Result:
        problem, tries_left = None, _TRIES
        while True:
            try:
                if problem is not None:
                    await self._recover(problem)
                return await measure()
            except LinkDown as down:
                problem, tries_left = down.problem, tries_left - 1
                if not (tries_left and self._has_answered):
                    raise

    async def _recover(self, problem: Problem) -> None:
        await self._pause()
        board, self._board = self._board, None
        self._on_retry(problem if board is None else await board.explain(problem))
        if board is not None and await board.resume(problem):
            self._board = board
            return
        await self._connection.aclose()
        await asyncio.sleep(_RETRY_S)
        await self._connect()

    async def _connect(self) -> None:
        if isinstance(self.link, CytonLink):
            self._board = await self._connection.enter_async_context(self.link.connect())
            self._has_answered = True

    async def _record(self, seconds: float) -> tuple[Floats, NDArray[np.int64]]:
        """Also each sample's number, counting those that were lost."""
        samples = round(seconds * self.link.rate_hz)
        settling = 0 if self._streaming else round(_SETTLE_S * self.link.rate_hz)
        if self._streaming is None:
            source = self.link.run if self._board is None else self._board.stream
            self._streaming = asyncio.create_task(source(self._arrivals.put_nowait))
        blocks, steps = [], list[int]()
        while len(steps) < settling + samples:
            blocks.append(block := await self._next_block(self._streaming))
            steps += [1 + block.lost] + [1] * (block.microvolts.shape[1] - 1)
            self._has_answered = True
        self.lost_share = 1 - len(steps) / sum(steps)
        kept = slice(settling, settling + samples)
        return np.hstack([block.microvolts for block in blocks])[:, kept], np.cumsum(steps)[kept]

    async def _impedance_kohm(self, row: int) -> float | None:
        """The input's settings are put back however this ends."""
        board, letter = self._board, _CHANNEL_LETTERS[row]
        assert board is not None
        if board.tone_lost:
            return None
        try:
            # At gain 1 a poor electrode cannot rail; the reference (SRB2) stays connected.
            await self._command(board, f"x{letter}000010X", f"z{letter}01Z")
            signal, numbers = await self._record(_IMPEDANCE_S)
        finally:
            await _unstoppable(self._command(board, f"z{letter}00Z", f"x{letter}060110X"))
        # Closing up over lost samples would break the tone's phase.
        unbroken = numbers[0] + np.arange(len(numbers))
        microvolts = np.interp(unbroken, numbers, signal[row]) * _DEFAULT_GAIN
        if self.link.rate_hz < _CONVERSIONS_HZ:  # the mean of two conversions weakens the tone
            microvolts /= np.cos(np.pi * LEAD_OFF_HZ / _CONVERSIONS_HZ)
        return impedance_kohm(microvolts, self.link.rate_hz)

    async def _pause(self) -> None:
        streaming, self._streaming = self._streaming, None
        if streaming is not None:
            streaming.cancel()
            await asyncio.gather(streaming, return_exceptions=True)
        self._arrivals = asyncio.Queue()

    async def _command(self, board: Connection, *commands: str) -> None:
        await self._pause()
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


async def _unstoppable(work: Awaitable[None]) -> None:
    """See `work` through before giving way to a cancellation."""
    task = asyncio.ensure_future(work)
    try:
        await asyncio.shield(task)
    except asyncio.CancelledError:
        with suppress(LinkDown):
            await task
        raise
