"""Keeps a running device on today's warm-up, across restarts, and until the day is over."""

import asyncio
import logging

from brainswitch.calibration.days import Day, add_day, fingerprint, read_days
from brainswitch.calibration.timestamp import Moment
from brainswitch.conversation.events import Refresh
from brainswitch.errors import UserError
from brainswitch.loop import Device
from brainswitch.signal.stream import Problem

log = logging.getLogger(__name__)

LOOK_EVERY_S = 60.0
"""The clock may be set, or the day end, at any time."""
SOURCE = "today"

_NOT_WORKING = Problem(
    "not-working",
    "Today's warm-up could not tell trying from resting.",
    "Check the cap, and do the warm-up again.",
)


class Today:
    def __init__(self, device: Device) -> None:
        self.day: Day | None = None
        """The warm-up in force."""
        self._device = device
        self._model = fingerprint(device.pipeline.model)
        self._newest: Day | None = None

    async def keep(self) -> None:
        try:
            days = await asyncio.to_thread(read_days, self._device.config.state_folder)
            self._newest = self._newest or (days[-1] if days else None)
        except UserError as error:
            log.warning("%s", error)
        while True:
            self._review(Moment.now())
            await asyncio.sleep(LOOK_EVERY_S)

    async def take_up(self, day: Day) -> None:
        """It is in force even if storing it raises UserError."""
        self._newest = day
        self._use(day)
        await asyncio.to_thread(add_day, self._device.config.state_folder, day)

    def _review(self, now: Moment) -> None:
        day = self._newest
        is_current = day is not None and day.model == self._model and day.when.is_same_day(now)
        self._use(day if is_current else None)

    def _use(self, day: Day | None) -> None:
        if day is not self.day:
            self.day, pipeline = day, self._device.pipeline
            responses = pipeline.model.responses | (day.responses if day else {})
            self._device.tell(Refresh(pipeline.t, responses))
            is_failing = day is not None and day.verdict == "not working"
            self._device.report(SOURCE, _NOT_WORKING if is_failing else None)
