"""[status]: lasting faults spoken aloud, a status LED, and the carer's pause button."""

import asyncio
import logging
import math
import os
import time

from brainswitch.config.console import ConsoleSettings
from brainswitch.conversation.states import State
from brainswitch.decode.abilities import abilities
from brainswitch.events import Event, Fault, Paused, Problem, Ready, Recovered, Resumed
from brainswitch.loop import Device
from brainswitch.outputs.pins import Line, input_pin, output_pin
from brainswitch.outputs.service import is_supervised, notify
from brainswitch.signal.stream import Block
from brainswitch.sound.announcer import Announcer
from brainswitch.text.language import load_language

log = logging.getLogger(__name__)

TICK_S = 0.25
BOUNCE_S = 0.05
# One step a tick. Both stay under the 3 flashes a second that can bring on a seizure.
FAULT_BLINKS = (True, False)
PAUSED_BLINKS = (True, *[False] * 7)
# These last for as long as the set-up does, or have been said in their own words.
_ONLY_SHOWN = {"screen", "standby", "strength", "lights", "today", "cap"}
_ONLY_SHOWN |= {"memory", "stored-files", "words", "learning"}
NOTHING_OFFERED = Problem(
    "nothing-offered",
    "This model decides only about an item on offer, and nothing is being offered.",
    "Turn on scanning.",
)
NO_PAGE = Problem(
    "no-page",
    "This model needs the wearer's screen, and none is served, so the wearer cannot call.",
    "Add [console] to the config.",
)
LIGHTS_DARK = Problem(
    "lights-dark",
    "The lights that the wearer looks at are off, since the epilepsy warning is not accepted.",
    "Ask their doctor, and then set accept_epilepsy_warning = true in [flicker].",
)


def attach(device: Device) -> None:
    settings = device.config.status
    led = None
    if settings.led_pin is not None:
        led = device.cleanup.enter_context(output_pin(settings.led_pin, device.config.state_folder))
    status = _Status(device, led)
    if settings.button_pin is not None:
        button = device.cleanup.enter_context(input_pin(settings.button_pin, bounce_s=BOUNCE_S))
        button.when_activated = lambda: device.call_soon(status.toggle_pause)
    device.add_output("status", status.handle)
    device.add_job("status", status.run)


class _Status:
    def __init__(self, device: Device, led: Line | None) -> None:
        self._device = device
        self._settings = device.config.status
        self._led = led
        self._language = load_language(device.config.language)
        self._announcer = Announcer(self._settings, self._language)
        self._changed = asyncio.Event()
        self._remind_at_s = 0.0

    def handle(self, event: Event) -> None:
        if isinstance(event, Paused):
            self._remind_at_s = time.monotonic() + self._settings.repeat_after_s
        if isinstance(event, Fault | Recovered | Paused | Resumed):
            self._changed.set()

    def toggle_pause(self) -> None:
        if self._device.acknowledge_call():
            return
        if self._device.is_held:
            self._device.resume()
        elif self._settings.pause_minutes is None:
            self._device.pause((self._device.config.console or ConsoleSettings()).pause_minutes)
        else:
            self._device.pause(self._settings.pause_minutes)

    async def run(self) -> None:
        tick = 0
        while True:
            self._changed.clear()
            paused, faults = self._device.is_held, self._device.faults
            self._light(PAUSED_BLINKS if paused else FAULT_BLINKS if faults else (True,), tick)
            self._speak(paused)
            # Even after a change, so that a fault that comes and goes cannot strobe the LED.
            await asyncio.sleep(TICK_S)
            tick += 1
            if not paused and not faults:
                await self._changed.wait()

    def _light(self, blinks: tuple[bool, ...], tick: int) -> None:
        if self._led is not None:
            (self._led.on if blinks[tick % len(blinks)] else self._led.off)()

    def _speak(self, paused: bool) -> None:
        if self._device.context.memory.cap_off:
            self._announcer = Announcer(self._settings, self._language)  # nor is their end told
        elif paused:
            # A forgotten pause leaves the wearer with no voice.
            if self._device.state is State.PAUSED and time.monotonic() >= self._remind_at_s:
                self._remind_at_s = time.monotonic() + self._settings.repeat_after_s
                self._say(self._language.words("Still paused."))
        elif self._settings.speak_faults:
            faults = {k: v for k, v in self._device.faults.items() if k not in _ONLY_SHOWN}
            self._say(self._announcer.words(faults, time.monotonic()))

    def _say(self, text: str) -> None:
        if text:
            self._device.say(text)


def attach_needs(device: Device) -> None:
    """What the model needs and the config lacks is a fault, which the page and the LED show."""
    config, can = device.config, abilities(device.pipeline.model)
    if can.watches_flashes:
        if config.console is None:
            log.warning("%s %s", NO_PAGE.reason, NO_PAGE.remedy)
            device.report("offers-needed", NO_PAGE)
    elif can.needs_offers and not (config.scan or config.write or config.yes_no):
        device.report("offers-needed", NOTHING_OFFERED)
    if config.flicker is not None and not config.flicker.accept_epilepsy_warning:
        device.report("lights", LIGHTS_DARK)


def attach_watchdog(device: Device) -> None:
    """Tells systemd that the device is ready, and that its loop is still getting somewhere."""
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
