"""`brainswitch run --json`, which also prints each flash that counted and each slow hop."""

import json
import sys
import time

from brainswitch import cli
from brainswitch.conversation.events import FlashShown
from brainswitch.loop import BaseDevice

SLOW_MS = 2.0
deliver, tell = BaseDevice.deliver, BaseDevice.tell


def note(record: dict[str, object]) -> None:
    sys.stdout.write(json.dumps(record) + "\n")  # flushed with the device's next event


def timed_deliver(device: BaseDevice, item: object) -> None:
    began_s = time.thread_time()
    deliver(device, item)
    if (ms := 1000 * (time.thread_time() - began_s)) > SLOW_MS:
        note({"event": "slow-hop", "t": device.pipeline.t, "ms": ms})


def noted_tell(device: BaseDevice, event: object) -> None:
    if isinstance(event, FlashShown):
        note(event.as_json())
    tell(device, event)


BaseDevice.deliver, BaseDevice.tell = timed_deliver, noted_tell
sys.exit(cli.main(["run", "--json"]))
