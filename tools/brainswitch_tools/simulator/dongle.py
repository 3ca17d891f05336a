"""A simulated Cyton's dongle: on a pseudo-terminal, or where there are none, on loopback."""

import os
import select
import socket
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from brainswitch.errors import UserError
from brainswitch_tools.simulator.board import SimulatedCyton
from brainswitch_tools.simulator.server import BoardServer


class SimulatedDongle(BoardServer):
    def __init__(self, board: SimulatedCyton, speed: float = 1.0, port: Path | None = None) -> None:
        super().__init__(board, speed, tick_s=0.004)
        if port is not None and not _has_terminals():
            raise UserError("This system cannot name a simulated port. Leave out --port.")
        self._line = _Terminal(port) if _has_terminals() else _Loopback()
        self.port = self._line.port
        """For [board] port. It outlasts an unplugging."""

    def __exit__(self, *_: object) -> None:
        super().__exit__()
        self._line.discard()

    def _plug(self) -> None:
        self._line.plug()

    def _unplug(self) -> None:
        self._line.unplug()

    def _wait(self, seconds: float) -> None:
        if not self._plugged:
            time.sleep(seconds)
        elif commands := self._line.receive(seconds):
            with self.lock:
                self.board.receive(commands)
                self._skip_backlog()

    def _send(self, data: bytes) -> int:
        return self._line.send(data)

    def _has_unread(self) -> bool:
        return self._plugged and self._line.has_unread()


def _has_terminals() -> bool:
    try:
        import tty  # noqa: F401
    except ImportError:
        return False
    return hasattr(os, "openpty")


class _Terminal:
    def __init__(self, link: Path | None) -> None:
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        if link is None:
            self._folder = tempfile.TemporaryDirectory(prefix="brainswitch-")
            link = Path(self._folder.name, "cyton")
        self.port = str(link.absolute())
        self._ours = self._theirs = -1

    def plug(self) -> None:
        import tty

        # Their end stays open here too, so that clients may come and go.
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        link, terminal = Path(self.port), Path(os.ttyname(self._theirs))
        try:
            # A killed simulator leaves a link to nothing, or to the number that is now ours.
            if link.is_symlink() and (not link.exists() or link.readlink() == terminal):
                link.unlink()
            link.symlink_to(terminal)
        except OSError as error:
            self._close()
            raise UserError(
                f"Cannot make the port {self.port}: {error.strerror}. Choose another --port."
            ) from error

    def unplug(self) -> None:
        Path(self.port).unlink(missing_ok=True)
        self._close()

    def discard(self) -> None:
        if self._folder is not None:
            self._folder.cleanup()

    def receive(self, within_s: float) -> bytes:
        is_ready = select.select([self._ours], [], [], within_s)[0]
        return os.read(self._ours, 1024) if is_ready else b""

    def send(self, data: bytes) -> int:
        return os.write(self._ours, data)

    def has_unread(self) -> bool:
        return bool(select.select([self._theirs], [], [], 0)[0])

    def _close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)


class _Loopback:
    """One client at a time, as on a serial port."""

    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._address = self._listener.getsockname()
        self._client: socket.socket | None = None
        self.port = f"socket://127.0.0.1:{self._address[1]}"

    def plug(self) -> None:
        if self._listener.fileno() < 0:
            self._listener = socket.create_server(self._address)

    def unplug(self) -> None:
        self._listener.close()
        self._hang_up()

    def discard(self) -> None:
        self.unplug()

    def receive(self, within_s: float) -> bytes:
        clients = [self._client] if self._client else []
        ready = select.select([self._listener, *clients], [], [], within_s)[0]
        if self._client is not None and self._client in ready:
            with suppress(OSError):
                if data := self._client.recv(1024):
                    return data
            self._hang_up()
        elif ready:
            with suppress(OSError):
                self._admit(self._listener.accept()[0])
        return b""

    def send(self, data: bytes) -> int:
        with suppress(ConnectionError):  # `receive` will notice
            if self._client is not None:
                return self._client.send(data)
        return len(data)

    def has_unread(self) -> bool:
        """What was sent to a socket outlasts its closing."""
        return False

    def _admit(self, client: socket.socket) -> None:
        if self._client is not None:
            client.close()
            return
        self._client = client
        client.setblocking(False)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)  # as small as a terminal's

    def _hang_up(self) -> None:
        if self._client is not None:
            self._client.close()
            self._client = None
