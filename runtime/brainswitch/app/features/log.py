"""[log]: what the device decided and what went wrong, kept on disk."""

import time
from functools import partial

from brainswitch.events import Event
from brainswitch.loop import Device
from brainswitch.storage.event_log import EventLog
from brainswitch.storage.spool import Spool


def attach(device: Device) -> None:
    settings = device.config.log
    if not settings.enabled:
        return
    sink = EventLog(device.config.state_folder, int(settings.max_mb * 1e6))
    spool = device.cleanup.enter_context(Spool("event log", sink, partial(device.report, "log")))

    def note(event: Event) -> None:
        if event.noteworthy:
            spool.put((time.time(), event))

    device.add_output("log", note)
