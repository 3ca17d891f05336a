"""The warm-up, practice and the days, from the page."""

import re

from brainswitch.calibration.coach import Tally
from brainswitch.calibration.days import Day, Timestamp, add_day, read_days
from brainswitch.calibration.marks import find_recipe
from brainswitch.console.viewers import Viewers
from brainswitch.conversation.events import ResponsesMeasured
from brainswitch_tools.recordings import read_recording
from support.console import accessibility_faults, running
from support.environment import expect
from support.models import quick_model
from support.pins import eventually


def obey_prompts(rig):
    def follow(event):
        if event.name == "prompt":
            rig.wearer.intend(event.label)

    rig.device.call_soon(lambda: rig.device.add_output("wearer", follow))


def refreshes(rig, monkeypatch):
    told, tell = [], rig.device.pipeline.tell

    def listen(event):
        told.extend([event] * isinstance(event, ResponsesMeasured))
        return tell(event)

    monkeypatch.setattr(rig.device.pipeline, "tell", listen)
    return told


def test_a_warm_up_is_spoken_saved_and_still_in_force_after_a_restart(tmp_path, monkeypatch):
    monkeypatch.setattr(Viewers, "watching", lambda self, lights: True)
    with running(tmp_path, quick_model(), speed=25) as rig:
        obey_prompts(rig)
        told = refreshes(rig, monkeypatch)
        rig.post("/page/today/warm-up")
        assert "calibration is running" in rig.post("/page/today/practice", 400)["error"]
        eventually(lambda: rig.heard("finished"))
        eventually(lambda: rig.state()["today"]["warm_ups"])
        result = rig.state()["today"]["warm_up"]
        assert f"{result['text']} Listening again." in [each.text for each in rig.heard("say")]
        assert not rig.state()["paused"]
    (day,) = read_days(tmp_path / "state")
    assert [each.responses for each in told] == [day.responses]
    assert day.responses != quick_model().responses
    recording = read_recording(tmp_path / "state" / "calibrations" / result["file"])
    assert find_recipe(recording.notes).classes == "right"
    assert [each.label for each in recording.annotations].count("right") >= result["targets"] >= 10
    with running(tmp_path, quick_model()) as rig:
        assert eventually(lambda: rig.state()["today"]["warm_up"]) == result
        (scale,) = rig.device.context.levels.scales
        trained, today = quick_model().responses["right"], day.responses["right"]
        assert (scale.idle_mean - trained.idle_mean) * (today.idle_mean - trained.idle_mean) > 0
        assert rig.state()["calling"]["checked"]


def test_with_no_model_there_is_no_warm_up(tmp_path):
    with running(tmp_path, None) as rig:
        assert "no model" in rig.post("/page/today/warm-up", 400)["error"]


def test_practice_and_the_days_on_a_phone(tmp_path, visit):
    for number, (verdict, level) in enumerate(
        [("usual", 2.1), ("weaker", 1.2), ("not working", 0)]
    ):
        when = Timestamp("", 0.0, f"2031-03-0{number + 1}T09:00:00" if number != 1 else None)
        add_day(tmp_path / "state", Day(when, "other", verdict, level, 2.0, Tally(7, 12, number)))
    with running(tmp_path, quick_model()) as rig:
        obey_prompts(rig)
        page = visit(f"{rig.url}#today", width=360)
        expect(page.get_by_role("img", name="1 weaker, 1 not working")).to_be_visible(
            timeout=60_000
        )
        page.get_by_text("As a table").click()
        assert "Weaker 1.2 (2.0) 7/12 1" in " ".join(
            page.get_by_role("row", name="date not known").inner_text().split()
        )
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert accessibility_faults(page) == []
        closures = rig.closures
        page.get_by_role("button", name="Start practice").click()
        expect(page.locator("#stage-note")).to_contain_text(
            re.compile("Hits: [1-9]"), timeout=60_000
        )
        assert rig.closures == closures
        page.get_by_role("button", name="Stop", exact=True).click()
        expect(page.locator("#today-tally")).to_contain_text("Hits: ", timeout=60_000)
        assert rig.state()["today"]["practice"]["complete"] is False
    assert not list((tmp_path / "state" / "calibrations").iterdir())
