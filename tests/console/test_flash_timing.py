"""A page's clock, and which of its reports count, on simulated time."""

import heapq
import random
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

from brainswitch.console import flashing
from brainswitch.console.page_clock import PageClock
from brainswitch.console.viewers import Reply, Report, Viewer
from brainswitch.conversation.events import Flash
from brainswitch.conversation.inference.flash_groups import AHEAD_S, STEP_S
from brainswitch.events import Problem
from brainswitch.signal.stream import Block

BLOCK = Block(np.zeros((1, 4)))
ORIGIN_S, SLOPE = 500.0, 1.005


class World:
    """A device that flashes without a break, and the time that passes round it."""

    def __init__(self, monkeypatch):
        self.now_s = self.delivered_s = ORIGIN_S
        self.pipeline = SimpleNamespace(t=0.0)
        self.pages, self.cues, self.shown = [], [], []
        self.tell = self.shown.append
        self._due, self._order = [], count()
        monkeypatch.setattr(flashing, "time", SimpleNamespace(monotonic=lambda: self.now_s))
        monkeypatch.setattr(flashing, "asyncio", SimpleNamespace(get_running_loop=lambda: self))
        self.flashing = flashing.Flashing(self, lambda: 1)
        self._every(0.016 * SLOPE, self._deliver)
        self._every(STEP_S * SLOPE, self._flash)
        self._every(1.0, self._look)

    def call_later(self, delay_s, action, *arguments):
        heapq.heappush(self._due, (self.now_s + delay_s, next(self._order), action, arguments))

    def run(self, seconds):
        """The share of the flashes of this time that counted, and their errors in ms."""
        until_s, self.cues[:], self.shown[:] = self.now_s + seconds, [], []
        while self._due[0][0] < until_s:
            self.now_s, _, action, arguments = heapq.heappop(self._due)
            action(*arguments)
        drawn_s = [each for page in self.pages for each in page.drawn_s]
        true_t = (np.array(drawn_s) - ORIGIN_S) / SLOPE
        errors = [abs(each.shown_t - true_t).min() for each in self.shown]
        return len(self.shown) / len(self.cues), 1000 * np.array(errors)

    def _every(self, seconds, action):
        self.call_later(seconds, lambda: (action(), self._every(seconds, action)))

    def _deliver(self):
        self.pipeline.t, self.delivered_s = (self.now_s - ORIGIN_S) / SLOPE, self.now_s
        self.flashing.follow_link(BLOCK)

    def _flash(self):
        self.cues.append(self.pipeline.t + AHEAD_S)
        self.flashing.send(Flash(self.pipeline.t, self.cues[-1], ("a",), (0,)))

    def _look(self):
        self.flashing.choose(self.pages)
        self.flashing.ping()


class Page(Viewer):
    """Behaves as flashes.js does, at the end of a connection that keeps its messages in order."""

    def __init__(self, world, delays_s=(0.0, 0.002), frame_s=1 / 60):
        super().__init__()
        self.reply, self.replied_s = Reply(True, True), world.now_s
        self.delays_s, self.ahead_s, self.lie_s, self.drawn_s = delays_s, -400.0, 0.0, []
        self._world, self._frame_s, self._chance = world, frame_s, random.Random(0)
        self._last_s = {"out": 0.0, "back": 0.0}
        world.pages.append(self)

    def send(self, message):
        self._carry("out", self._hear, message)

    def _carry(self, way, action, *arguments):
        at_s = self._world.now_s + self._chance.uniform(*self.delays_s)
        self._last_s[way] = max(self._last_s[way] + 1e-6, at_s)
        self._world.call_later(self._last_s[way] - self._world.now_s, action, *arguments)

    def _report(self, of, number, lie_s=0.0):
        page_ms = 1000 * (self._world.now_s + self.ahead_s + lie_s)
        self._carry("back", self._world.flashing.hear, self, Report(of, number, page_ms))

    def _hear(self, message):
        self._report("ping", message["ping"])
        due_s = message.get("flash", {}).get("due_ms", -np.inf) / 1000 - self.ahead_s
        if due_s > self._world.now_s:
            frame_s = round(due_s / self._frame_s) * self._frame_s
            self._world.call_later(max(frame_s - self._world.now_s, 0), self._draw, message)

    def _draw(self, message):
        self.drawn_s += [self._world.now_s] if message["flash"]["places"] else []
        self._report("flash", message["ping"], self.lie_s)


@pytest.fixture
def world(monkeypatch):
    return World(monkeypatch)


def test_the_quickest_ways_out_and_back_need_not_be_of_one_trip():
    clock = PageClock()
    for n, (out_s, back_s) in enumerate([(0.002, 0.2), (0.2, 0.002), *[(0.15, 0.05)] * 3]):
        assert not clock.is_set
        clock.add(n, n + out_s + 70, n + out_s + back_s)
    assert clock.is_set
    assert clock.ahead_s == pytest.approx(70)


def test_flashes_count_through_random_delay_at_30_frames_a_second(world):
    Page(world, (0.0, 0.2), 1 / 30)
    world.run(12)
    share, errors = world.run(60)
    assert share > 0.98
    assert errors.mean() < 3
    assert errors.max() < 10


def test_a_screen_that_drops_its_flashes_stops_counting_until_it_would_not(world):
    page = Page(world)
    world.run(4)
    page.delays_s = (0.4, 0.4)
    world.run(5)
    for _ in range(20):
        assert world.run(1)[0] == 0
        assert (world.flashing.chosen, page.own) == (None, {"flashes": "late"})
    page.delays_s = (0.0, 0.002)
    world.run(6)
    assert (world.flashing.chosen, page.own) == (page, {"flashes": None})
    assert world.run(10)[0] > 0.95


@pytest.mark.parametrize("jump_s", [-90.0, -0.04, 0.04, 90.0])
def test_a_jump_of_the_pages_clock_skews_no_flash(world, jump_s):
    page = Page(world)
    world.run(5)
    page.ahead_s += jump_s
    assert (world.run(4)[1] > 3).sum() <= 1
    share, errors = world.run(10)
    assert share > 0.95
    assert errors.max() < 3


@pytest.mark.parametrize("lie_s", [-0.06, 0.08, 1e9])
def test_a_flash_that_is_reported_at_the_wrong_time_does_not_count(world, lie_s):
    Page(world).lie_s = lie_s
    assert world.run(10)[0] == 0
    assert world.flashing.chosen is None


def test_reports_of_nothing_that_was_sent_change_nothing(world):
    page = Page(world)
    world.run(5)
    for of in ("ping", "flash"):
        for number in (-1, 0, 1, 20, 10**30):
            world.flashing.hear(page, Report(of, number, 1e12))
            world.flashing.hear(Viewer(), Report(of, number, 0.0))
    share, errors = world.run(10)
    assert share > 0.95
    assert errors.max() < 3


def test_a_flash_that_was_cancelled_does_not_count_even_if_it_is_drawn(world):
    Page(world)
    world.run(5)
    cancelled = [cue for cue in world.cues if cue > world.pipeline.t + 0.02]
    world.flashing.cancel()
    world.run(2)
    assert cancelled
    assert world.shown
    assert not {each.cue for each in world.shown} & set(cancelled)


def test_the_screen_that_was_accepted_first_flashes_and_gets_the_flashes_back(world):
    first = Page(world)
    world.run(3)
    second = Page(world)
    world.run(5)
    assert (second.drawn_s, second.own) == ([], {"flashes": "elsewhere"})
    world.pages.remove(first)
    world.run(3)
    assert (world.flashing.chosen, second.own) == (second, {"flashes": None})
    world.pages.append(first)
    world.run(3)
    assert world.flashing.chosen is first


def test_a_screen_that_has_handed_over_is_no_longer_believed(world):
    first = Page(world)
    world.run(5.2)
    world.flashing.chosen = None
    first.drawn_s.clear()
    world.run(0.6)
    assert first.drawn_s
    assert not world.shown


def test_no_flash_is_timed_by_a_stream_that_has_broken_off(world):
    Page(world)
    world.run(5)
    world.flashing.follow_link(Problem("lost", "", ""))
    world.run(0.4)
    assert not world.shown
