"""Pauses that end by themselves: a forgotten one leaves the wearer with no voice."""

import asyncio

from brainswitch.events import Event, Resumed, Say
from brainswitch.loop import Device


class Pausing:
    def __init__(self, device: Device, limit_minutes: float) -> None:
        self._device = device
        self._limit_s = 60 * limit_minutes
        self._timer: asyncio.TimerHandle | None = None
        self._was_listening = self._was_timed = False

    @property
    def seconds_left(self) -> float | None:
        if self._timer is None:
            return None
        return self._timer.when() - asyncio.get_running_loop().time()

    def pause(self) -> None:
        self._cancel_timer()
        if not self._device.pipeline.paused:
            self._device.pause()
            self._say("Paused.")
        if self._limit_s:
            self._timer = asyncio.get_running_loop().call_later(self._limit_s, self.resume)

    def resume(self, words: str = "Listening.") -> None:
        if self._device.pipeline.paused:
            self._device.resume()
            self._say(words)

    def hold(self) -> None:
        """Pause, with no limit, until `let_go`."""
        self._was_listening = not self._device.pipeline.paused
        self._was_timed = self._timer is not None
        self._cancel_timer()
        self._device.pause()

    def let_go(self) -> None:
        """Back to how it was before `hold`."""
        if self._was_listening:
            self.resume("The calibration is over. Listening again.")
        elif self._was_timed and self._device.pipeline.paused:
            self.pause()

    def follow(self, event: Event) -> None:
        if isinstance(event, Resumed):
            self._cancel_timer()

    def _cancel_timer(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None

    def _say(self, text: str) -> None:
        self._device.emit([Say(self._device.pipeline.t, text)])
