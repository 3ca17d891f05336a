"""The device while it has no model, or none that starts: the page, a voice and the watchdog."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import cast

from brainswitch.app.features.status import attach_watchdog
from brainswitch.app.memory import remember
from brainswitch.boards import make_link
from brainswitch.config import Config
from brainswitch.console.server import serve_page
from brainswitch.events import Event, Fault, Problem, Ready, Recovered, Say
from brainswitch.loop import BaseDevice, Device
from brainswitch.outputs.service import notify
from brainswitch.pipeline import NoModel
from brainswitch.sound.speaker import Speaker
from brainswitch.text.language import load_language

FIRST_RETRY_S, LONGEST_RETRY_S = 2.0, 60.0

_REMEDY = "The device keeps trying. Look under Settings and Models."


def device_without_model(config: Config, needs_speech: bool = False) -> BaseDevice:
    """With a voice for the cues, and no pins. Unwind its `cleanup` afterwards."""
    link = make_link(config.board)
    device = BaseDevice(config, link, NoModel(link.rate_hz))
    if config.speech.enabled:
        speaker = Speaker(config.speech, partial(device.report, "speech"), needs_speech)
        device.cleanup.enter_context(closing(speaker)).start()
        device.add_output("speech", speaker.handle)
    return device


@contextmanager
def page_alone(config: Config) -> Iterator[BaseDevice]:
    assert config.console is not None
    device = device_without_model(config, needs_speech=True)  # the first day's cues are spoken

    def correct_status(event: Event) -> None:
        if isinstance(event, Ready | Fault | Recovered):
            notify("STATUS=Waiting for a model")

    with device.cleanup:
        remember(device)
        serve_page(device, config.console)
        attach_watchdog(cast(Device, device))  # it never looks at the model
        device.add_output("service status", correct_status)
        yield device


def keep_trying(device: BaseDevice, reason: str, would_start: Callable[[], bool]) -> None:
    """Say why there is no switch, and start again once there can be, as when a pin comes free."""
    device.report("model", Problem("no-start", f"The switch cannot start. {reason}", _REMEDY))
    status, language = device.config.status, load_language(device.config.language)
    words = language.words("The switch is not working. Please look at the page.")

    async def retry() -> None:
        wait_s = FIRST_RETRY_S
        while True:
            await asyncio.sleep(wait_s)
            wait_s = min(2 * wait_s, LONGEST_RETRY_S)
            if not device.is_held and await asyncio.to_thread(would_start) and not device.is_held:
                return device.restart_asked.set()

    async def tell_the_room() -> None:
        await asyncio.sleep(status.speak_after_s)
        while True:
            if not device.is_held and not device.context.memory.cap_off:
                device.emit([Say(device.pipeline.t, words)])
            await asyncio.sleep(status.repeat_after_s)

    device.add_job("retry", retry)
    if status.speak_faults:
        device.add_job("status", tell_the_room)
