"""Finds and opens the dongle's serial port. All of it blocks, so keep it off the loop."""

import errno
import re
import socket
from contextlib import suppress
from typing import Protocol

from brainswitch.boards import problems
from brainswitch.boards.wire import LOOK_UP_S, MOST_BYTES, Wire, socket_wire, wire_for
from brainswitch.errors import UserError
from brainswitch.events import Problem

USB_ID = (0x0403, 0x6015)

_WRITE_WITHIN_S = 0.5


class Port(Protocol):
    def wire(self) -> Wire:
        """Call it once, on the loop."""

    def write(self, data: bytes) -> None:
        """A few bytes, which do not block. Raises OSError."""

    def close(self) -> None: ...


def is_automatic(name: str) -> bool:
    return name.strip().lower() == "auto"


def find_dongles() -> list[str]:
    from serial.tools import list_ports

    try:
        ports = list_ports.comports()
    except (OSError, TypeError, ValueError):  # pyserial, if a port goes while it is looking
        return []
    return sorted(
        port.device
        for port in ports
        # A Mac does not always tell pyserial a port's USB id.
        if (port.vid, port.pid) == USB_ID or (port.vid is None and "cu.usbserial" in port.device)
    )


def simulator_address(name: str) -> tuple[str, int] | None:
    """Where `name` is the simulator's stand-in for a serial port."""
    if not name.startswith("socket://"):
        return None
    found = re.fullmatch(r"socket://(127\.0\.0\.1):([0-9]{1,5})", name)
    if found is None or int(found[2]) > 65535:
        raise UserError(
            f"[board] port cannot be {name!r}. Copy the one that `brainswitch simulate` prints."
        )
    return found[1], int(found[2])


def open_port(name: str) -> Port:
    address = simulator_address(name)
    try:
        return _Serial(name) if address is None else _Loopback(address)
    except ImportError:
        raise
    except Exception as error:  # pyserial lets termios.error through, which Windows lacks
        raise problems.LinkDown(_why_not(name, error)) from error


def _why_not(name: str, error: Exception) -> Problem:
    number = getattr(error, "errno", None)
    # On Windows, pyserial keeps only the cause's text, and a port in use is "denied".
    if number in (errno.EBUSY, errno.EAGAIN) or (not number and "PermissionError(" in str(error)):
        return problems.port_busy(name)
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO, errno.EISDIR, errno.ECONNREFUSED, None):
        return problems.no_port(name)
    if number in (errno.EACCES, errno.EPERM):
        return problems.port_denied(name)
    return problems.no_answer(name)


class _Serial:
    def __init__(self, name: str) -> None:
        import serial

        self._port = serial.Serial(
            name, 115200, timeout=LOOK_UP_S, write_timeout=_WRITE_WITHIN_S, exclusive=True
        )
        # Cuts the FTDI chip's 16 ms latency timer to 1 ms. Other ports and systems refuse.
        with suppress(ValueError, NotImplementedError, AttributeError):
            self._port.set_low_latency_mode(True)

    def wire(self) -> Wire:
        return wire_for(self._port, lambda: self._port.read(MOST_BYTES))

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def close(self) -> None:
        self._port.close()


class _Loopback:
    def __init__(self, address: tuple[str, int]) -> None:
        self._socket = socket.create_connection(address, _WRITE_WITHIN_S)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def wire(self) -> Wire:
        return socket_wire(self._socket)

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def close(self) -> None:
        self._socket.close()
