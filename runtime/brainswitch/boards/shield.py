"""The Cyton through its WiFi Shield: we give orders by HTTP, and it connects back with samples."""

import asyncio
import http.client
import json
import socket
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager, suppress
from urllib.parse import urlsplit

from brainswitch.boards import problems
from brainswitch.boards.cyton import Connection, CytonLink
from brainswitch.boards.pump import PacketLayout
from brainswitch.boards.wire import Wire, socket_wire
from brainswitch.config.board import BoardSettings
from brainswitch.errors import UserError

DEFAULT_RATE_HZ = 250

_RATE_COMMANDS = {250: "~6", 500: "~5", 1000: "~4"}
_SEND_EVERY_US = 10_000
_REPLY_S = 3.0  # the shield itself waits 2 s for the Cyton
_FAREWELL_S = 0.5
_QUIET_S = 0.2
_MAX_REPLY_BYTES = 4096


class ShieldLink(CytonLink):
    def __init__(self, settings: BoardSettings) -> None:
        layout = PacketLayout.over_wifi(len(settings.channels), settings.rate_hz or DEFAULT_RATE_HZ)
        super().__init__(settings.channels, layout)
        self._host = (settings.host or "").strip()
        self._name, self._port = _split_host(self._host)
        self._listen_port = settings.listen_port

    @asynccontextmanager
    async def connect(self) -> AsyncIterator[Connection]:
        try:
            ip = await asyncio.to_thread(socket.gethostbyname, self._name)
        except OSError as error:
            raise problems.LinkDown(problems.no_shield(self._host)) from error
        shield = _Shield(self._host, (ip, self._port), self._listen_port, self.layout)
        await shield.greet()
        try:
            yield shield
        finally:
            with suppress(problems.LinkDown):
                await shield.stop(_FAREWELL_S)


def _split_host(host: str) -> tuple[str, int]:
    with suppress(ValueError):
        parts = urlsplit("//" + host.removeprefix("http://").removesuffix("/"))
        name = (parts.hostname or "").encode("idna").decode()
        if name and not (parts.path or parts.username or ":" in name or " " in name):
            return name, parts.port or 80
    raise UserError(
        f"[board] host cannot be {host!r}. Give the shield's IPv4 address or name, "
        'such as "192.168.4.1".'
    )


class _Shield(Connection):
    def __init__(
        self, host: str, address: tuple[str, int], listen_port: int, layout: PacketLayout
    ) -> None:
        super().__init__(layout)
        self._host = host
        self._address = address
        self._listen_port = listen_port
        self._our_ip = ""
        self._data = ExitStack()

    async def greet(self) -> None:
        try:
            connected = json.loads(await self._request("/board"))["board_connected"]
        except (ValueError, KeyError, TypeError) as error:
            raise problems.LinkDown(problems.no_shield(self._host)) from error
        if not connected:
            raise problems.LinkDown(problems.shield_error(401))
        await self.stop()
        await self.command("/0")
        # Only `v` brings back the tone that a change of rate stops, and it resets the shield too.
        rate_hz = int(self.layout.rate_hz)
        if f" {rate_hz}Hz" not in await self.command("~~"):
            await self.command(_RATE_COMMANDS[rate_hz])
            self.tone_lost = True
        daisy_fitted = "no daisy" not in await self.command("C")
        await self.command("d")
        await self.choose_channels(daisy_fitted)

    async def command(self, text: str) -> str:
        reply = await self._request("/command", {"command": text})
        if "Failure" in reply:
            raise problems.LinkDown(problems.refused(text, reply))
        return reply

    async def start(self) -> Wire:
        try:
            listener = socket.create_server((self._our_ip, self._listen_port))
        except OSError as error:
            raise problems.LinkDown(problems.cannot_listen(self._listen_port)) from error
        with listener:
            listener.setblocking(False)
            invitation = {
                "ip": self._our_ip,
                "port": listener.getsockname()[1],
                "output": "raw",
                "delimiter": True,
                "latency": _SEND_EVERY_US,
            }
            await self._request("/tcp", invitation)
            wire = socket_wire(self._data.enter_context(await self._accept(listener)))
            self._data.callback(wire.close)
        await self._drain(wire)
        await self._request("/stream/start")
        return wire

    async def _drain(self, wire: Wire) -> None:
        """A connection begins with up to 200 packets that are left from the last stream."""
        try:
            async with asyncio.timeout(_REPLY_S):
                while await wire.read(_QUIET_S) is not None:
                    pass
        except TimeoutError as error:
            raise problems.LinkDown(problems.refused("s", "")) from error

    async def stop(self, within_s: float = _REPLY_S) -> None:
        self._data.close()
        await self._request("/stream/stop", within_s=within_s)

    async def _accept(self, listener: socket.socket) -> socket.socket:
        """Whoever else connects is turned away: their bytes could press the switch."""
        try:
            async with asyncio.timeout(_REPLY_S):
                while True:
                    peer, (ip, _) = await asyncio.get_running_loop().sock_accept(listener)
                    if ip == self._address[0]:
                        return peer
                    peer.close()
        except OSError as error:
            raise problems.LinkDown(problems.SHIELD_CANNOT_CONNECT) from error

    async def _request(self, path: str, body: object = None, within_s: float = _REPLY_S) -> str:
        try:
            status, reply = await asyncio.to_thread(self._exchange, path, body, within_s)
        except (OSError, http.client.HTTPException) as error:
            raise problems.LinkDown(problems.no_shield(self._host)) from error
        if status != 200:
            raise problems.LinkDown(problems.shield_error(status))
        return reply

    def _exchange(self, path: str, body: object, within_s: float) -> tuple[int, str]:
        connection = http.client.HTTPConnection(*self._address, timeout=within_s)
        try:
            connection.connect()
            self._our_ip = connection.sock.getsockname()[0]
            if body is None:
                connection.request("GET", path)
            else:
                headers = {"Content-Type": "application/json"}
                connection.request("POST", path, json.dumps(body), headers)
            with connection.getresponse() as response:
                return response.status, response.read(_MAX_REPLY_BYTES).decode(errors="replace")
        finally:
            connection.close()
