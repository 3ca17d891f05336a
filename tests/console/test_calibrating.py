"""A calibration never presses, and never leaves the wearer without the switch."""

import asyncio

import pytest
from aiohttp import ClientSession

from brainswitch.console import calibrating, controller
from brainswitch.console.viewers import Viewers
from brainswitch_tools.recordings.reading import read_recording
from support.console import running
from support.models import quick_model
from support.pins import eventually

START = "/page/calibration/start"


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    monkeypatch.setattr(controller, "TICK_S", 0.05)


@pytest.fixture
def watched(monkeypatch):
    """Stands in for an open page; test_page.py has a real one."""
    monkeypatch.setattr(Viewers, "watching", lambda self, lights: True)


def prompts(rig, kind):
    return [prompt for prompt in rig.heard("prompt") if prompt.kind == kind]


def outcome(rig):
    eventually(lambda: rig.heard("finished"))
    return eventually(lambda: rig.state()["outcome"])


def test_a_whole_calibration_presses_nothing_and_gives_the_switch_back(watched, tmp_path):
    with running(tmp_path, quick_model(), speed=40) as rig:
        rig.post(START, protocol="alpha", trials=2)
        closures = rig.closures
        for path in ("/api/resume", "/api/test-press", "/api/ask"):
            assert "calibration is running" in rig.post(path, 400)["error"]
        assert "under way" in rig.post(START, 400, protocol="alpha")["error"]
        rig.post("/page/calibration/fatigue", level=3)
        rig.wearer.intend("right")
        eventually(lambda: prompts(rig, "idle"))
        rig.wearer.intend(None)
        assert rig.closures == closures
        ending = outcome(rig)
        assert ending["text"].startswith("Finished")
        assert "--paradigm alpha" in ending["command"]
        rig.press()
    recording = read_recording(tmp_path / "state" / "calibrations" / ending["file"])
    assert [each.label for each in recording.annotations].count("closed") == 2


def test_with_no_page_it_pauses_and_then_ends(rig, monkeypatch):
    monkeypatch.setattr(calibrating, "PAUSE_UNWATCHED_S", 0.1)
    rig.post(START, protocol="alpha")
    eventually(lambda: prompts(rig, "paused"))
    monkeypatch.setattr(calibrating, "END_UNWATCHED_S", 0.2)
    assert "closed or hidden" in outcome(rig)["text"]
    assert not rig.state()["paused"]


def test_one_that_gets_nowhere_ends_and_leaves_no_file(watched, rig, monkeypatch, tmp_path):
    rig.board.inject("railed-lead")
    rig.post(START, protocol="alpha")
    assert "FC3" in eventually(lambda: rig.state()["calibration"]["trouble"])
    monkeypatch.setattr(calibrating, "END_STALLED_S", 0.1)
    assert "Nothing was recorded" in outcome(rig)["text"]
    assert not rig.state()["paused"]
    assert not list((tmp_path / "state" / "calibrations").iterdir())


def test_a_fault_is_put_plainly_on_the_stage(watched, rig):
    async def trouble_shown():
        async with ClientSession() as session, session.ws_connect(rig.url + "page/live") as socket:
            while True:
                message = await socket.receive(timeout=60)
                assert not socket.closed
                if isinstance(message.data, str) and (state := message.json().get("state")):
                    return state["calibration"]["trouble"]

    rig.post(START, protocol="alpha")
    rig.board.inject("unplugged")
    eventually(lambda: "[board]" in rig.state()["calibration"]["trouble"])
    assert asyncio.run(trouble_shown()).endswith("Plug in the dongle.")


def test_the_devices_own_button_ends_it(watched, rig):
    rig.post(START, protocol="alpha")
    rig.device.call_soon(rig.device.resume)
    assert "button" in outcome(rig)["text"]


def test_a_pause_from_before_still_holds_afterwards(watched, rig):
    rig.post("/api/pause")
    assert rig.post(START, protocol="alpha")["resumes_in_s"] is None
    state = rig.post("/page/calibration/stop")
    assert state["paused"]
    assert state["resumes_in_s"] > 0


def test_stopping_the_device_keeps_what_was_recorded(watched, tmp_path):
    with running(tmp_path, None, speed=30) as rig:
        assert "no model" in rig.post("/api/test-press", 400)["error"]
        state = rig.post(START, protocol="screening")
        assert state["calibration"]["flicker_hz"] == []  # the warning was not accepted
        eventually(lambda: prompts(rig, "rest"))
    (path,) = (tmp_path / "state" / "calibrations").iterdir()
    assert path.suffix == ".bdf"
    labels = {each.label for each in read_recording(path).annotations}
    assert prompts(rig, "trial")[0].label in labels
