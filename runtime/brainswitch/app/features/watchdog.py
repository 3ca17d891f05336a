"""Tells systemd that the device is ready, and that its loop is still getting somewhere."""

import math
import os
import time

from brainswitch.events import Event, Fault, Paused, Ready, Recovered, Resumed
from brainswitch.loop import Device
from brainswitch.outputs.systemd import is_supervised, notify
from brainswitch.signal.stream import Block, Problem


def attach(device: Device) -> None:
    if not is_supervised():
        return
    interval_s, fed_s = _feeding_interval_s(), -math.inf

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
    return "Paused" if device.is_held else " ".join(reasons.split()) or "Listening"
