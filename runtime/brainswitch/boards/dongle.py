"""The Cyton over its USB dongle."""

import asyncio
import errno
import os
import re
import termios
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress

import serial

from brainswitch.boards import problems
from brainswitch.boards.cyton import Connection, CytonLink
from brainswitch.boards.decoder import Layout
from brainswitch.boards.pump import read_available
from brainswitch.config.board import BoardSettings

USB_ID = (0x0403, 0x6015)

# `$$$` also occurs in samples, so a reply is known by its words.
_BANNER = re.compile(rb"OpenBCI V3.*?\$\$\$", re.DOTALL)
_REPLY = re.compile(rb"[\t\n\r -~]*?\$\$\$")
_BOARD_OFF = b"Failure: Communications timeout"

_REPLY_S = 3.0
_QUIET_S = 0.15
_V1_CHARACTER_S = 0.015
_KEPT_BYTES = 1024


class DongleLink(CytonLink):
    def __init__(self, settings: BoardSettings) -> None:
        super().__init__(settings.channels, Layout.over_dongle(len(settings.channels)))
        self._port = settings.port

    @asynccontextmanager
    async def connect(self) -> AsyncIterator[Connection]:
        automatic = self._port.strip().lower() == "auto"
        failures = []
        for port in await asyncio.to_thread(find_dongles) if automatic else [self._port]:
            async with AsyncExitStack() as stack:
                try:
                    dongle = _Dongle(await asyncio.to_thread(_open, port), self.layout)
                    stack.push_async_callback(asyncio.to_thread, dongle.close)
                    await dongle.greet()
                except problems.LinkDown as down:
                    failures.append(down.problem)
                    continue
                yield dongle
                return
        # Other products share the dongle's USB id; their silence is the least telling failure.
        failures.sort(key=lambda problem: problem.code == "no-answer")
        raise problems.LinkDown(failures[0] if failures else problems.NO_DONGLE)


def find_dongles() -> list[str]:
    from serial.tools import list_ports

    try:
        ports = list_ports.comports()
    except (OSError, TypeError, ValueError):  # pyserial, if a port goes while it is looking
        return []
    return sorted(port.device for port in ports if (port.vid, port.pid) == USB_ID)


def _open(path: str) -> serial.Serial:
    try:
        port = serial.Serial(path, 115200, timeout=0, exclusive=True)
    except (OSError, termios.error) as error:
        number = getattr(error, "errno", None)
        if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO, errno.EISDIR, None):
            raise problems.LinkDown(problems.no_port(path)) from error
        if number in (errno.EACCES, errno.EPERM):
            raise problems.LinkDown(problems.port_denied(path)) from error
        if number in (errno.EBUSY, errno.EAGAIN):
            raise problems.LinkDown(problems.port_busy(path)) from error
        raise problems.LinkDown(problems.no_answer(path)) from error
    # Cuts the FTDI chip's 16 ms latency timer to 1 ms. Other ports have none, and refuse.
    with suppress(ValueError, NotImplementedError):
        port.set_low_latency_mode(True)
    return port


class _Dongle(Connection):
    def __init__(self, port: serial.Serial, layout: Layout) -> None:
        super().__init__(layout)
        self._port = port
        self._firmware = 1

    async def greet(self) -> None:
        await self.stop()
        self._write("v")
        banner = await self._expect(_BANNER, _REPLY_S)
        if banner is None:
            raise problems.LinkDown(problems.no_answer(str(self._port.port)))
        version = re.search(r"Firmware: v(\d+)", banner)
        self._firmware = int(version[1]) if version else 1
        if self._firmware >= 3:
            # A reset keeps the mode and the rate that another program may have left.
            # That is rare, so a board that ignores these is still worth streaming from.
            for precaution in ("/0", "~6"):
                if await self._ask(precaution) is None:
                    break
        await self.choose_channels(daisy_fitted="On Daisy" in banner)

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

    async def start(self) -> int:
        self._write("b")
        return self._port.fileno()

    async def stop(self) -> None:
        loop = asyncio.get_running_loop()
        for _ in range(3):  # the radio may drop the order
            self._write("s")
            deadline_s, heard = loop.time() + 1, b""
            while loop.time() < deadline_s:
                data = await self._read(_QUIET_S)
                if data is None:
                    return
                heard = _join(heard, data)
        raise problems.LinkDown(problems.no_answer(str(self._port.port)))

    def close(self) -> None:
        with suppress(problems.LinkDown):
            self._write("s")
        with suppress(OSError):
            self._port.close()

    def _write(self, text: str) -> None:
        try:
            os.write(self._port.fileno(), text.encode())
        except OSError as error:
            raise problems.LinkDown(problems.DISCONNECTED) from error

    async def _expect(self, pattern: re.Pattern[bytes], within_s: float) -> str | None:
        loop = asyncio.get_running_loop()
        deadline_s, heard = loop.time() + within_s, b""
        while (left_s := deadline_s - loop.time()) > 0:
            heard = _join(heard, await self._read(left_s) or b"")
            if found := pattern.search(heard):
                return found[0].removesuffix(b"$$$").decode(errors="replace")
        return None

    async def _read(self, within_s: float) -> bytes | None:
        loop, fd = asyncio.get_running_loop(), self._port.fileno()
        readable: asyncio.Future[bool] = loop.create_future()

        def settle(outcome: bool) -> None:
            if not readable.done():
                readable.set_result(outcome)

        loop.add_reader(fd, settle, True)
        timer = loop.call_later(within_s, settle, False)
        try:
            return read_available(fd) if await readable else None
        finally:
            timer.cancel()
            loop.remove_reader(fd)


def _join(heard: bytes, data: bytes) -> bytes:
    """The end of what was heard so far. The dongle may say at any point that the board is off."""
    heard = heard[-_KEPT_BYTES:] + data
    if _BOARD_OFF in heard:
        raise problems.LinkDown(problems.BOARD_OFF)
    return heard
