"""A simulated Cyton's WiFi Shield. It listens on loopback, and connects nowhere else."""

import ipaddress
import json
import select
import socket
import socketserver
from contextlib import suppress
from http.server import BaseHTTPRequestHandler
from typing import Any

from brainswitch.errors import UserError
from brainswitch_tools.simulator.board import SimulatedCyton
from brainswitch_tools.simulator.faults import WIFI_ERRORS
from brainswitch_tools.simulator.server import BoardServer

Reply = tuple[int, object]

_POST_ROUTES = {"/tcp": ("ip", "port"), "/command": ("command",), "/latency": ("latency",)}
# The routes that can give each error; the others may come from any.
_ERROR_ROUTES = {
    402: ("/tcp", "/command"),
    403: ("/tcp", "/command"),
    501: ("/command",),
    502: ("/command",),
    503: ("/command",),
    504: ("/tcp",),
}
_MAX_COMMAND = 31
_RING_BYTES = 200 * 33
_MAX_BODY_BYTES = 4096


class SimulatedShield(BoardServer):
    def __init__(
        self, board: SimulatedCyton, speed: float = 1.0, address: tuple[str, int] = ("127.0.0.1", 0)
    ) -> None:
        super().__init__(board, speed, tick_s=0.01)
        if not _is_loopback(address[0]):
            raise UserError(f"The simulator serves only 127.x.x.x, not {address[0]}.")
        try:
            self._http = _Server(address, _Handler)
        except (OSError, OverflowError) as error:
            raise UserError(
                f"Cannot serve on port {address[1]}: {error}. Choose another."
            ) from error
        self._http.shield = self
        self._ip, port = self._http.socket.getsockname()
        self.host = f"{self._ip}:{port}"
        self._data: socket.socket | None = None
        self._ring = b""
        """What was streamed with no one connected. A stop does not clear it."""
        self._just_booted = True

    def __exit__(self, *_: object) -> None:
        super().__exit__()
        self._hang_up()
        self._http.server_close()

    def answer(self, method: str, path: str, body: bytes) -> Reply | None:
        """None while the WiFi is down."""
        with self.lock:
            if "unplugged" in self.board.faults:
                return None
            for code in WIFI_ERRORS:
                if f"wifi-{code}" in self.board.faults and path in _ERROR_ROUTES.get(code, [path]):
                    return code, "Error: simulated"
            if "board-off" in self.board.faults and path != "/board":
                return 401, "Error: No board attached"
            if (method, path) == ("DELETE", "/tcp"):
                self._hang_up()
                return 200, {"connected": False}
            return self._post(path, body) if method == "POST" else self._get(path)

    def _get(self, path: str) -> Reply:
        if path in ("/stream/start", "/stream/stop"):
            self.board.firmware.hear("b" if path == "/stream/start" else "s")
            self._unsent = [bytes(33)] * self._just_booted  # the first packet after boot is junk
            self._just_booted &= path == "/stream/stop"
            self._skip_backlog()
            return 200, ""
        if path in ("/board", "/all"):
            firmware, connected = self.board.firmware, "board-off" not in self.board.faults
            channels = connected * (16 if firmware.daisy_in_use else 8)
            return 200, {
                "board_connected": connected,
                "board_type": {0: "none", 8: "cyton", 16: "daisy"}[channels],
                "num_channels": channels,
                "gains": [each.gain for each in firmware.inputs[:channels]],
            }
        return (200, "v2.0.5") if path == "/version" else (404, "Route not found")

    def _post(self, path: str, body: bytes) -> Reply:
        if path not in _POST_ROUTES:
            return 404, "Route not found"
        try:
            request = dict(json.loads(body))
        except (ValueError, TypeError):
            return 402, "Error: No body in POST request"
        if not all(key in request for key in _POST_ROUTES[path]):
            return 403, "Error: Missing required key"
        if path == "/tcp":
            connected = self._connect(str(request["ip"]), request["port"])
            return 200 if connected else 504, request | {"connected": connected}
        return self._command(str(request["command"])) if path == "/command" else (200, "")

    def _command(self, text: str) -> Reply:
        if len(text) > _MAX_COMMAND:
            return 501, "Error: Sent more than 31 chars"
        replies = self.board.firmware.hear(text)
        if not (replies or self.board.firmware.streaming or text == "s"):
            return 502, "Error: timeout getting command response"
        self._skip_backlog()
        return 200, "".join(replies) + "\r\n"

    def _connect(self, ip: str, port: Any) -> bool:
        self._hang_up()
        if _is_loopback(ip):
            with suppress(OSError, OverflowError, ValueError, TypeError):
                self._data = socket.create_connection((ip, int(port)), 2, (self._ip, 0))
                self._data.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._data.sendall(self._ring)
                self._ring = b""
                self._data.setblocking(False)
        return self._data is not None

    def _hang_up(self) -> None:
        if self._data is not None:
            self._data.close()
            self._data = None

    def _wait(self, seconds: float) -> None:
        if select.select([self._http], [], [], seconds)[0]:
            self._http.handle_request()

    def _send(self, data: bytes) -> int:
        if self._data is None:
            self._ring = (self._ring + data)[-_RING_BYTES:]
            return len(data)
        try:
            return self._data.send(data)
        except ConnectionError:
            self._hang_up()
            return len(data)

    def _plug(self) -> None:
        """A connection from before the WiFi dropped is found dead only now."""
        self._hang_up()

    def _unplug(self) -> None:
        """Nothing is closed: a dropped link just falls silent."""


class _Server(socketserver.TCPServer):
    allow_reuse_address = True
    timeout = 0
    shield: SimulatedShield


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 2

    def _serve(self) -> None:
        length = self.headers.get("Content-Length", "").strip()
        body = self.rfile.read(min(int(length), _MAX_BODY_BYTES) if length.isdecimal() else 0)
        reply = self.server.shield.answer(self.command, self.path, body)
        if reply is None:
            return
        status, content = reply
        is_text = isinstance(content, str)
        data = (str(content) if is_text else json.dumps(content)).encode()
        with suppress(ConnectionError):
            self.send_response(status, "OK" if status == 200 else "Error")
            self.send_header("Content-Type", "text/plain" if is_text else "application/json")
            self.send_header("Content-Length", str(len(data)))
            self.end_headers()
            self.wfile.write(data)

    do_GET = do_POST = do_DELETE = _serve

    def log_message(self, format: str, *args: Any) -> None:
        """Requests are not worth a line each."""


def _is_loopback(ip: str) -> bool:
    try:
        return ipaddress.IPv4Address(ip).is_loopback
    except ValueError:
        return False
