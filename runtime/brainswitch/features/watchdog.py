"""Tells systemd that the device is ready, and that its loop is still getting somewhere."""

import math
import os
import socket
import time
from contextlib import suppress

from brainswitch.events import Event, Fault, Paused, Ready, Recovered, Resumed
from brainswitch.loop import Device
from brainswitch.stream import Block, Problem


def attach(device: Device) -> None:
    address = os.environ.get("NOTIFY_SOCKET")
    if not address:
        return
    target = "\0" + address[1:] if address.startswith("@") else address
    sender = device.cleanup.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    sender.setblocking(False)
    interval_s, fed_s = _feeding_interval_s(), -math.inf

    def notify(message: str) -> bool:
        with suppress(OSError):
            return sender.sendto(message.encode(errors="replace"), target) > 0
        return False

    def tell(event: Event) -> None:
        if isinstance(event, Ready):
            notify(f"READY=1\nSTATUS={_status(device)}")
        elif isinstance(event, Fault | Recovered | Paused | Resumed):
            notify(f"STATUS={_status(device)}")

    # Fed by deliveries, not by a timer: a timer would go on ticking beside a dead link.
    def feed(item: Block | Problem) -> None:
        nonlocal fed_s
        if interval_s and time.monotonic() - fed_s >= interval_s and notify("WATCHDOG=1"):
            fed_s = time.monotonic()

    device.add_output("watchdog", tell)
    device.add_tap("watchdog", feed)


def _feeding_interval_s() -> float | None:
    microseconds, ours = os.environ.get("WATCHDOG_USEC", ""), str(os.getpid())
    if not microseconds.isdecimal() or os.environ.get("WATCHDOG_PID", ours) != ours:
        return None
    return int(microseconds) / 1e6 / 4


def _status(device: Device) -> str:
    reasons = " ".join(fault.reason for fault in device.faults.values())
    # One line, or the rest would be read as further messages.
    return "Paused" if device.pipeline.paused else " ".join(reasons.split()) or "Listening"
