"""Whether the wearer can call: the one state, the page's warning, and the end of the day."""

import asyncio
from dataclasses import replace
from types import SimpleNamespace

import pytest

from brainswitch.config import Config
from brainswitch.console import calling, change_settings
from brainswitch.console.calling import obstacle_to_calling, take_cap_off
from brainswitch.console.wearer_display import WearerDisplay
from brainswitch.conversation.events import CanCall, Erase, Screen
from brainswitch.conversation.states import Cause, State
from brainswitch.errors import UserError
from brainswitch.events import Problem, Say
from console.test_wearer_screen import COUNT_RINGS
from support.console import accessibility_faults, running
from support.environment import expect
from support.models import quick_model
from support.pins import eventually
from support.scripted import run, said

BOARD_OFF = Problem("board-off", "The board is off.", "Charge it.")
PAGE = "[console]\nport = 0\n"


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr(calling, "time", clock)
    monkeypatch.setattr(calling, "TICK_S", 0.001)
    return clock


def at(clock, seconds):
    """A step that goes on until the watch has looked at that time."""
    looks = []

    def step():
        if not looks:
            clock.monotonic = lambda: looks.append(1) or seconds
            looks.append(1)
        return len(looks) > 8

    return step


def told(device):
    return [(each.can_call, each.code) for each in device.heard if isinstance(each, CanCall)]


def test_a_flat_battery_is_told_within_a_minute(build, clock):
    with build("[call]") as device:
        run(device, BOARD_OFF, at(clock, 50))
        assert told(device) == []
        run(device, at(clock, 59))
        assert told(device) == [(False, "signal")]
        assert WearerDisplay(device).as_json()["note"] == "You cannot call now."


def test_a_wearer_who_watches_flashes_can_call_only_while_a_screen_shows_them(build):
    with build("[write]", paradigm="p300") as device:
        assert obstacle_to_calling(device, 0, has_signal=True) is calling.NO_FLASHES
        device.tell(Screen(0, True))
        assert obstacle_to_calling(device, 0, has_signal=True) is None


def judged(device, *spells):
    """Each spell is its seconds and its obstacle. Returns when the page first rang, if ever."""
    watch, state, told_s = calling._Watch(device), device.context.calling, []
    for now_s, obstacle in enumerate(each for seconds, each in spells for _ in range(seconds)):
        watch._judge(now_s, obstacle)
        told_s += [now_s] * (state.is_told and now_s >= state.ring_from_s)
    return min(told_s, default=None)


@pytest.mark.parametrize(
    ("bad_s", "good_s", "told_s"), [(25, 26, 61), (3, 5, 56), (3, 26, None), (25, 70, None)]
)
def test_a_lead_that_comes_and_goes_is_told_if_no_call_fits_between(build, bad_s, good_s, told_s):
    with build("[call]") as device:
        assert judged(device, *[(bad_s, calling.NO_SIGNAL), (good_s, None)] * 10) == told_s


def test_stopping_the_ringing_holds_neither_for_the_next_fault_nor_the_next_day(build):
    with build("[call]") as device:
        state = device.context.calling
        judged(device, (60, calling.NO_SIGNAL))
        state.silenced = "signal"
        calling._Watch(device)._judge(100, None)
        assert state.silenced is None
        state.silenced = "signal"
        take_cap_off(device, True)
        assert state.silenced is None


def test_cap_off_outlasts_the_time_that_it_takes_to_remove_the_cap(build):
    with build("[call]") as device:
        take_cap_off(device, True)
        watch = calling._Watch(device)
        for now_s, is_off in ((0, True), (599, True), (600, False)):
            watch._follow_cap(now_s, is_good=True)
            assert device.context.memory.cap_off is is_off


def test_erasing_clears_the_wearers_screen(build):
    with build("[call]") as device:
        display = WearerDisplay(device)
        display.follow(Say(0, "a secret", "wearer"))
        assert "a secret" in display.as_json()["note"]
        display.follow(Erase(0))
        assert not display.as_json()["note"]


@pytest.mark.parametrize(
    ("text", "changes", "code"),
    [
        ("[call]", {}, None),
        ("[call]", {"responses": {}}, "too-weak"),
        ('[call]\n[offers]\nby = "screen"', {}, "screen"),
        (f"{PAGE}[call]", {"paradigm": "ssvep", "classes": ("13Hz",)}, "lights"),
        (f"{PAGE}[switch]", {}, "off"),
        ("[write]", {}, None),
        ("[scan]", {}, None),
    ],
)
def test_each_obstacle_has_its_reason(build, text, changes, code):
    with build(text, **changes) as device:
        obstacle = obstacle_to_calling(device, 0.0, has_signal=True)
    assert (obstacle and obstacle.code) == code


def test_with_no_speaker_the_wearer_can_call_only_while_their_screen_shows(build, card):
    card.unplug()
    with build("[call]") as device:
        run(device, lambda: "speech" in device.faults)
        assert obstacle_to_calling(device, 0.0, has_signal=True).code == "speech"
        device.tell(Screen(0, True))
        assert obstacle_to_calling(device, 0.0, has_signal=True) is None


def test_cap_off_is_quiet_outlasts_a_restart_and_ends_when_the_cap_is_back(
    build, clock, monkeypatch
):
    monkeypatch.setattr("brainswitch.app.features.status.TICK_S", 0.001)
    text = "[call]\n[status]\nspeak_after_s = 1"
    with build(text) as device:
        run(device, lambda: take_cap_off(device, True))
    assert said(device) == ["The cap is off. No call can be made."]
    monkeypatch.setattr("brainswitch.app.features.status.time", clock)
    with build(text) as device:
        run(device, BOARD_OFF, at(clock, 100), at(clock, 9000))
        assert (said(device), told(device)) == ([], [(False, "cap-off")])
        watch = calling._Watch(device)
        for now_s, is_good in ((0, False), (1, True), (20, False), (21, True), (50, True)):
            watch._follow_cap(now_s, is_good)
        assert device.context.memory.cap_off
        watch._follow_cap(51, True)
        assert not device.context.memory.cap_off


@pytest.mark.parametrize(
    ("text", "cause"), [("[call]", Cause.EFFORTS), ("[wake]", Cause.EFFORTS), ("[call]", Cause.ASK)]
)
@pytest.mark.parametrize("is_hidden", [False, True])
def test_no_save_cuts_off_a_call_a_waking_or_a_question(build, text, cause, is_hidden):
    async def restart():
        waiting = asyncio.create_task(change_settings.wait_for_the_wearer(device))
        await asyncio.sleep(0)
        assert not waiting.done()
        device.move(Cause.DONE)
        await waiting

    with build(text) as device:
        device.move(cause)
        if is_hidden:
            device.tell(Problem("burst", "", "").as_fault(0))
            assert device.state is State.FAULT
        with pytest.raises(UserError, match="Try again"):
            change_settings.check_can_restart(device)
        asyncio.run(restart())


def test_the_page_rings_and_pins_until_someone_sees_it(tmp_path, visit, monkeypatch):
    monkeypatch.setattr(calling, "TELL_AFTER_S", 1.0)
    monkeypatch.setattr(calling, "CLEAR_S", 0.0)
    monkeypatch.setattr(calling, "CAP_BACK_S", 1.0)
    with running(tmp_path, quick_model(), more="[call]", speech=True) as rig:
        rig.tell(Screen(0, True))  # so that it needs no speaker
        page = visit(rig.url, width=360)
        page.evaluate(COUNT_RINGS)
        page.get_by_role("button", name="Let it ring").click()
        expect(page.get_by_text("Calling is unchecked until today's warm-up.")).to_be_visible()
        banner, notes = page.locator("#cannot-call"), page.evaluate("rings.notes")
        expect(banner).to_be_hidden()
        rig.board.board.inject("railed", 10_000)
        expect(banner).to_contain_text("They cannot call you.")
        eventually(lambda: page.evaluate("rings.notes") > notes)
        assert accessibility_faults(page) == []
        page.get_by_role("button", name="Stop the ringing").click()
        expect(page.get_by_role("button", name="Stop the ringing")).to_be_disabled()
        expect(banner).to_be_visible()
        page.get_by_role("button", name="The cap is off").click()
        expect(page.get_by_role("heading", level=1)).to_have_text("Cap off")
        expect(banner).to_be_hidden()
        rig.board.board.inject("railed", 0.1)
        expect(page.get_by_role("heading", level=1)).not_to_have_text("Cap off")


def test_a_page_that_loses_the_device_rings_after_a_minute(tmp_path, visit):
    with running(tmp_path, quick_model(), more="[call]", speech=True) as rig:
        page = visit("about:blank")
        page.clock.install()
        page.goto(rig.url)
        page.evaluate(COUNT_RINGS)
        page.get_by_role("button", name="Let it ring").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("This page cannot reach the device")
    expect(page.locator("#cannot-call")).to_be_hidden()
    notes = page.evaluate("rings.notes")
    page.clock.fast_forward(60_000)
    expect(page.locator("#cannot-call")).to_contain_text("This page has lost the device")
    eventually(lambda: page.evaluate("rings.notes") > notes)


def test_a_weak_wearer_who_only_writes_cannot_be_led_out_to_nothing(tmp_path, visit, monkeypatch):
    monkeypatch.setattr(Config, "only_writes", True)  # though the rig has a switch
    with running(
        tmp_path, replace(quick_model(), responses={}), more="[write]", speech=True
    ) as rig:
        page = visit(rig.url)
        page.get_by_role("button", name="Stop writing").click()
        expect(page.get_by_text("Writing is all that they have")).to_be_visible()
