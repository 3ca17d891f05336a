"""Sends flashes ahead to one wearer's screen, and turns its reports into times on the samples.

To the page:    {"ping": number, "flash": {"board", "places", "due_ms", "lit_ms"}}, or a ping alone.
From the page:  a `Report` of each ping at once, and of each flash that it drew in time.
"""

import asyncio
import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Any

from brainswitch.boards.sample_times import SampleTimes
from brainswitch.console.page_clock import PageClock
from brainswitch.console.viewers import Report, Viewer
from brainswitch.conversation.events import Flash, FlashShown
from brainswitch.conversation.inference.flash_groups import AHEAD_S, LIT_S
from brainswitch.events import Problem
from brainswitch.loop import BaseDevice
from brainswitch.signal.stream import Block

EARLIEST_S, LATEST_S = -0.02, 0.05
"""When a flash may be drawn, from when it was due. The page keeps to the same."""
REPORT_WITHIN_S = 1.0

_JUDGED = 16
_FAILS_FROM, _HEALS_AT = 10, 3  # dropped, of those judged
_TRIAL_EVERY_S = 0.25
_PING_AGAIN_S = 0.02


@dataclass(frozen=True)
class _Sent:
    number: int
    cue: float
    due_s: float
    due_page_s: float
    is_trial: bool


class _Screen:
    """A page on which the warning has been accepted."""

    def __init__(self, viewer: Viewer) -> None:
        self.viewer = viewer
        self.accepted_s = viewer.replied_s - viewer.reply.accepted_for_s
        self.clock = PageClock()
        self.awaited: deque[_Sent] = deque()
        self.is_failing = False
        self._numbers = count(1)
        self._pings: dict[int, float] = {}
        self._dropped: deque[bool] = deque(maxlen=_JUDGED)

    def ping(self, **more: Any) -> int:
        number = next(self._numbers)
        self._pings.pop(number - 100, None)
        self._pings[number] = time.monotonic()
        self.viewer.send({"ping": number, **more})
        return number

    def hear_ping(self, report: Report) -> None:
        if (sent_s := self._pings.pop(report.number, None)) is None:
            return
        self.clock.add(sent_s, report.page_ms / 1000, time.monotonic())
        if not self.clock.is_set and report.number + 1 not in self._pings:
            asyncio.get_running_loop().call_later(_PING_AGAIN_S, self.ping)

    def send(self, flash: Flash, board: int, due_s: float, is_trial: bool = False) -> None:
        due_page_s = due_s + self.clock.ahead_s
        times = {"due_ms": 1000 * due_page_s, "lit_ms": 1000 * LIT_S}
        number = self.ping(flash={"board": board, "places": flash.places, **times})
        self.awaited.append(_Sent(number, flash.cue, due_s, due_page_s, is_trial))

    def hear_drawn(self, report: Report) -> tuple[_Sent, float] | None:
        """The flash and when it was drawn, by our clock, if that was in time and can be so."""
        self.give_up_on_overdue()
        if all(sent.number != report.number for sent in self.awaited):
            return None
        while (sent := self.awaited.popleft()).number != report.number:
            self._judge(is_dropped=True)
        late_s = report.page_ms / 1000 - sent.due_page_s
        drawn_s = report.page_ms / 1000 - self.clock.ahead_s
        is_possible = self.clock.is_set and drawn_s < time.monotonic() + LATEST_S
        counts = is_possible and EARLIEST_S <= late_s <= LATEST_S
        self._judge(is_dropped=not counts)
        return (sent, drawn_s) if counts else None

    def give_up_on_overdue(self) -> None:
        while self.awaited and self.awaited[0].due_s < time.monotonic() - REPORT_WITHIN_S:
            self.awaited.popleft()
            self._judge(is_dropped=True)

    def _judge(self, is_dropped: bool) -> None:
        self._dropped.append(is_dropped)
        self.is_failing = sum(self._dropped) >= (_HEALS_AT + 1 if self.is_failing else _FAILS_FROM)


class Flashing:
    """Of the screens that can flash, the one whose warning was accepted first does.

    So a carer who opens the page on a phone does not take the flashes from the wearer.
    """

    def __init__(self, device: BaseDevice, board: Callable[[], int]) -> None:
        """`board` is the number of the cells on show, which changes when flashes are cancelled."""
        self._device, self._board = device, board
        self._times = SampleTimes()
        self._screens: dict[Viewer, _Screen] = {}
        self.chosen: Viewer | None = None
        self._ahead_s = AHEAD_S
        self._tried_s = self._shown_t = -math.inf

    def choose(self, watching: list[Viewer]) -> None:
        """`watching` are the pages that are in view, with the warning accepted."""
        for viewer in self._screens.keys() - watching:
            viewer.show_own(flashes=None)
        self._screens = {each: self._screens.get(each) or _greeted(each) for each in watching}
        for screen in self._screens.values():
            screen.give_up_on_overdue()
        able = [each for each in self._screens.values() if each.clock.is_set]
        able = [each for each in able if not each.is_failing]
        self.chosen = min(able, key=lambda each: each.accepted_s).viewer if able else None
        for viewer, screen in self._screens.items():
            if screen.is_failing:
                viewer.show_own(flashes="late")
            else:
                viewer.show_own(flashes=None if self.chosen in (None, viewer) else "elsewhere")

    def ping(self) -> None:
        for screen in self._screens.values():
            screen.ping()

    def follow_link(self, item: Block | Problem) -> None:
        if isinstance(item, Problem):
            self._times.restart()
        elif not item.late and self._device.delivered_s is not None:
            self._times.add(self._device.pipeline.t, self._device.delivered_s)
            if self._device.delivered_s - self._tried_s > _TRIAL_EVERY_S:
                self._tried_s = self._device.delivered_s
                self._try_failing_screens()

    def send(self, flash: Flash) -> None:
        self._ahead_s = flash.cue - flash.t
        if self.chosen is not None and (due_s := self._times.clock_s(flash.cue)) is not None:
            self._screens[self.chosen].send(flash, self._board(), due_s)

    def cancel(self) -> None:
        """Flashes not yet due are neither counted nor held against the screen."""
        for screen in self._screens.values():
            while screen.awaited and screen.awaited[-1].due_s > time.monotonic():
                screen.awaited.pop()

    def hear(self, viewer: Viewer, report: Report) -> None:
        if (screen := self._screens.get(viewer)) is None:
            return
        if report.of == "ping":
            screen.hear_ping(report)
        elif (drawn := screen.hear_drawn(report)) and viewer is self.chosen:
            self._tell_shown(*drawn)

    def _tell_shown(self, sent: _Sent, drawn_s: float) -> None:
        cue_s = self._times.clock_s(sent.cue)
        # If either clock has been set anew since it was sent, the flash's time is in doubt.
        if sent.is_trial or cue_s is None or abs(drawn_s - cue_s) > 2 * LATEST_S:
            return
        shown_t = sent.cue + self._times.seconds_of_signal(drawn_s - cue_s)
        if shown_t > self._shown_t:
            self._shown_t = shown_t
            self._device.tell(FlashShown(self._device.pipeline.t, sent.cue, shown_t))

    def _try_failing_screens(self) -> None:
        """With flashes of no cell, sent as far ahead as real ones, until they come in time."""
        t = self._device.pipeline.t
        trial = Flash(t, t + self._ahead_s, ())
        for screen in self._screens.values():
            if screen.is_failing and (due_s := self._times.clock_s(trial.cue)) is not None:
                screen.send(trial, self._board(), due_s, is_trial=True)


def _greeted(viewer: Viewer) -> _Screen:
    screen = _Screen(viewer)
    screen.ping()
    return screen
