"""The Cyton over its USB dongle."""

import asyncio
import re
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import replace

from brainswitch.boards import problems
from brainswitch.boards.cyton import Connection, CytonLink
from brainswitch.boards.ports import Port, find_dongles, is_automatic, open_port, simulator_address
from brainswitch.boards.pump import PacketLayout
from brainswitch.boards.wire import Wire
from brainswitch.config.board import BoardSettings
from brainswitch.events import Problem

# `$$$` also occurs in samples, so a reply is known by its words.
_BANNER = re.compile(rb"OpenBCI V3.*?\$\$\$", re.DOTALL)
_REPLY = re.compile(rb"[\t\n\r -~]*?\$\$\$")
_SHIELD_STATUS = re.compile(rb"Wifi [ -~]*?\$\$\$")
_BOARD_OFF = b"Failure: Communications timeout"

_REPLY_S = 3.0
_QUIET_S = 0.15
_SHIELD_BOOTS_WITHIN_S = 45.0  # the Cyton looks for one after 7 s, and 9 times more, 4 s apart
_V1_CHARACTER_S = 0.015
_KEPT_BYTES = 1024


class DongleLink(CytonLink):
    def __init__(self, settings: BoardSettings) -> None:
        super().__init__(settings.channels, PacketLayout.over_dongle(len(settings.channels)))
        self._port = settings.port
        self._other_link = settings.other_link_hint
        simulator_address(self._port)

    @asynccontextmanager
    async def connect(self) -> AsyncIterator[Connection]:
        automatic = is_automatic(self._port)
        failures = []
        for port in await asyncio.to_thread(find_dongles) if automatic else [self._port]:
            async with AsyncExitStack() as stack:
                try:
                    dongle = _Dongle(port, await asyncio.to_thread(open_port, port), self.layout)
                    stack.push_async_callback(dongle.close)
                    await dongle.greet()
                except problems.LinkDown as down:
                    failures.append(down.problem)
                    continue
                yield dongle
                return
        # Other products share the dongle's USB id; their silence is the least telling failure.
        failures.sort(key=lambda problem: problem.code == "no-answer")
        problem = failures[0] if failures else problems.NO_DONGLE
        if self._other_link:
            problem = replace(problem, remedy=f"{problem.remedy} {self._other_link}")
        raise problems.LinkDown(problem)


class _Dongle(Connection):
    def __init__(self, name: str, port: Port, layout: PacketLayout) -> None:
        super().__init__(layout)
        self._name = name
        self._port = port
        self._wire = port.wire()
        self._firmware = 1
        self._daisy_fitted = False
        self._shield_due_by_s = 0.0

    async def greet(self) -> None:
        await self.stop()
        await self._reset()
        # A reset keeps the mode and the rate that another program may have left.
        # That is rare, so a board that ignores these is still worth streaming from.
        if self._firmware >= 3 and await self._ask("/0") is not None:
            rate = await self._ask("~~")
            if rate is not None and "250" not in rate:
                await self._ask("~6")
                await self._reset()  # for the impedance tone, which setting the rate stops
        await self.choose_channels(self._daisy_fitted)

    async def _reset(self) -> None:
        self._write("v")
        banner = await self._expect(_BANNER, _REPLY_S)
        if banner is None:
            raise problems.LinkDown(problems.no_answer(self._name))
        version = re.search(r"Firmware: v(\d+)", banner)
        self._firmware = int(version[1]) if version else 1
        self._daisy_fitted = "On Daisy" in banner
        if self._firmware >= 3:
            self._shield_due_by_s = asyncio.get_running_loop().time() + _SHIELD_BOOTS_WITHIN_S

    async def explain(self, problem: Problem) -> Problem:
        if self._may_be_shield(problem):
            with suppress(problems.LinkDown):
                self._write(":")
                if "Wifi present" in (await self._expect(_SHIELD_STATUS, _QUIET_S) or ""):
                    return problems.SHIELD_STACKED
        return problem

    async def resume(self, problem: Problem) -> bool:
        """A stacked shield takes the stream once after each reset, so this makes none."""
        if not self._may_be_shield(problem):
            return False
        self._shield_due_by_s = 0.0
        await self.stop()
        if self._daisy_fitted and not self.layout.daisy:  # a brown-out would have brought it back
            await self.command("C")
            await self.command("c")
        return True

    def _may_be_shield(self, problem: Problem) -> bool:
        is_due = asyncio.get_running_loop().time() < self._shield_due_by_s
        return is_due and problem in (problems.SILENT, problems.SHIELD_STACKED)

    async def command(self, text: str) -> str:
        if self._firmware == 1:
            for character in text:
                self._write(character)
                await asyncio.sleep(_V1_CHARACTER_S)
            return await self._expect(_REPLY, 2 * _QUIET_S) or ""
        reply = await self._ask(text)
        if reply is None:
            raise problems.LinkDown(problems.refused(text, ""))
        return reply

    async def _ask(self, text: str) -> str | None:
        self._write(text)
        reply = await self._expect(_REPLY, _REPLY_S)
        if reply is not None and ("Failure" in reply or "Timeout" in reply):
            raise problems.LinkDown(problems.refused(text, reply))
        return reply

    async def start(self) -> Wire:
        self._write("b")
        return self._wire

    async def stop(self) -> None:
        loop = asyncio.get_running_loop()
        for _ in range(3):  # the radio may drop the order
            self._write("s")
            deadline_s, heard = loop.time() + 1, b""
            while loop.time() < deadline_s:
                data = await self._wire.read(_QUIET_S)
                if data is None:
                    return
                heard = _join(heard, data)
        raise problems.LinkDown(problems.no_answer(self._name))

    async def close(self) -> None:
        self._wire.close()
        await asyncio.to_thread(self._hang_up)

    def _hang_up(self) -> None:
        with suppress(problems.LinkDown):
            self._write("s")
        with suppress(OSError):
            self._port.close()

    def _write(self, text: str) -> None:
        try:
            self._port.write(text.encode())
        except OSError as error:
            raise problems.LinkDown(problems.DISCONNECTED) from error

    async def _expect(self, pattern: re.Pattern[bytes], within_s: float) -> str | None:
        loop = asyncio.get_running_loop()
        deadline_s, heard = loop.time() + within_s, b""
        while (left_s := deadline_s - loop.time()) > 0:
            heard = _join(heard, await self._wire.read(left_s) or b"")
            if found := pattern.search(heard):
                return found[0].removesuffix(b"$$$").decode(errors="replace")
        return None


def _join(heard: bytes, data: bytes) -> bytes:
    """The end of what was heard so far. The dongle may say at any point that the board is off."""
    heard = heard[-_KEPT_BYTES:] + data
    if _BOARD_OFF in heard:
        raise problems.LinkDown(problems.BOARD_OFF)
    return heard
