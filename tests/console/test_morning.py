"""The morning's one button, the advice on a bad day, and the best places for the electrodes."""

import json
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest

from brainswitch.calibration import drills, warm_up_verdict
from brainswitch.calibration.coach import Tally
from brainswitch.calibration.days import MODEL_ID_DIGITS, Day, Timestamp, add_day
from brainswitch.calibration.places import describe_places
from brainswitch.calibration.protocol import load_preset
from brainswitch.console.other_way import advise
from brainswitch.console.training import trainer
from brainswitch.console.viewers import Viewers
from brainswitch.console.views import morning
from brainswitch.console.views.training import Training
from brainswitch.conversation.conductor import Conductor
from brainswitch.conversation.events import Ask, Select
from brainswitch.conversation.states import Cause
from brainswitch.decode.bundle import unpack
from brainswitch.models.catalogue import Catalogue, describe
from brainswitch.models.slots import Slots
from brainswitch.signal.channels import DEFAULT_LAYOUT
from brainswitch_tools.simulator.wearer.sessions import MOTOR_CHANNELS
from support.devices import model_bytes
from support.environment import expect
from support.first_day import household, jargon_in
from support.models import quick_model
from support.pins import eventually

CALIBRATION = "imagery-20260101-100000.bdf"
# Stands in for the trainer: it waits until the test has left an answer.
TRAINER = """
import json, pathlib, shutil, sys, time
folder = pathlib.Path(sys.argv[1])
(folder / "arguments.json").write_text(json.dumps(sys.argv))
while not (folder / "answer").exists():
    time.sleep(0.02)
answer = (folder / "answer").read_text()
(folder / "answer").unlink()
if not answer.startswith("{"):
    sys.exit(answer)
shutil.copy(folder / "new.bsm", next(a[6:] for a in sys.argv if a.startswith("--out=")))
print(answer)
"""


def way(label, verdict="usable", **more):
    return describe([label], verdict, {}, True, label == "target") | {"id": label} | more


@pytest.mark.parametrize(
    ("stored", "earlier", "ranking", "choices"),
    [
        ([way("blink", fits=True)], ["alpha"], [], ["blink"]),
        ([way("blink", fits=False)], ["imagery", "alpha"], [way("feet")], ["alpha"]),
        ([way("left+right", fits=True)], [], [way("left+right"), way("clench")], ["muscle"]),
        ([], [], [way("feet", "unusable")], ["p300", "blink", "muscle"]),
    ],
)
def test_the_wearers_own_ways_in_come_before_the_usual_ones(stored, earlier, ranking, choices):
    advice = advise(way("left+right"), stored, earlier, ranking)
    assert advice["text"].startswith("“Imagining a hand squeeze” is not working today.")
    assert [each.get("model") or each["preset"] for each in advice["choices"]] == choices


def test_flashes_are_not_advised_in_place_of_flashes():
    choices = advise(way("target"), [], [], [])["choices"]
    assert [each["preset"] for each in choices] == ["blink", "muscle"]


def test_only_the_leads_that_must_move_do():
    def places(name, channels):
        return describe_places(name, load_preset(name), channels)

    imagery = places("imagery", DEFAULT_LAYOUT)
    assert imagery["channels"] == ["F3", "C3", "Cz", "C4", "P3", "P4", "F4", "Pz"]
    assert [move["lead"] for move in imagery["moves"]] == [1, 7, 8]
    assert places("imagery", imagery["channels"][::-1])["moves"] == []
    few = places("muscle", ("T3", "O1"))
    assert (few["channels"][0], len(few["channels"]), few["moves"][-1]["from"]) == ("T3", 8, None)
    assert places("screening-full", DEFAULT_LAYOUT) is None
    assert places("imagery", (*DEFAULT_LAYOUT, "Fz")) is None


@pytest.mark.parametrize("reason", ["nothing", "question", "calibration", "call", "use"])
def test_a_new_model_waits_for_whatever_the_wearer_is_in(build, reason):
    with build("[yes_no]") as device:
        view = morning.Morning(SimpleNamespace(device=device))
        view._free_t = 0.0
        if reason == "question":
            device.tell(Ask(0.0))
        elif reason == "calibration":
            device.move(Cause.CALIBRATE, 60)
        elif reason == "call":
            device.context.memory.call = ""
        elif reason == "use":
            view.follow(Select(0.0, "Tea", 1.0))
        assert view._is_wearer_idle() == (reason == "nothing")


def said(home, words):
    return eventually(lambda: words in (text := home.state()["morning"]["text"]) and text)


def test_the_model_changes_only_for_a_better_one_and_when_the_wearer_is_idle(tmp_path, monkeypatch):
    state, old = tmp_path / "state", model_bytes("right")
    Slots(state).offer(old, "old.bsm")
    trigger = replace(quick_model().trigger, threshold=0.99)
    (tmp_path / "new.bsm").write_bytes(model_bytes("right", trigger=trigger))
    monkeypatch.setattr(Viewers, "watching", lambda self, lights: True)
    monkeypatch.setattr(morning, "QUIET_S", 1.0)
    monkeypatch.setattr(morning, "_LOOK_S", 0.02)
    # The shortest warm-up that has a verdict.
    drill = drills.warm_up(quick_model())
    part = replace(drill.parts[0], trials=1, trial_s=1.0, rest_s=(0.5, 0.5), introduction="")
    monkeypatch.setattr(drills, "warm_up", lambda model: replace(drill, parts=(part,)))
    monkeypatch.setattr(warm_up_verdict, "FEWEST_TARGETS", 0)

    def warm_up():
        home.post("/page/today/morning")
        home.hurry(lambda event: event.name == "finished", 60)

    def answer(better):
        comparison = {"auc": 0.9, "current_auc": 0.6, "on_today": True}
        told = {"classes": [], "warnings": [], "better": better, "comparison": comparison}
        reply(json.dumps(told))

    def reply(text):
        (tmp_path / "draft").write_text(text)
        (tmp_path / "draft").rename(tmp_path / "answer")

    with household(tmp_path, monkeypatch, 4, MOTOR_CHANNELS) as home:
        monkeypatch.setattr(trainer, "COMMAND", [sys.executable, "-c", TRAINER, str(tmp_path)])
        home.post("/page/today/morning")
        assert "under way" in home.post("/page/today/morning", 400)["error"]
        home.post("/page/calibration/stop")
        assert said(home, "not finished").endswith("The model stays as it was.")

        with monkeypatch.context() as patches:
            patches.setattr(Training, "is_installed", property(lambda self: False), raising=False)
            warm_up()
            said(home, "not installed")
        warm_up()
        said(home, "calibrations are not on the device")

        (state / "calibrations" / CALIBRATION).touch()
        monkeypatch.setattr(Catalogue, "recordings_of_running", lambda self: (CALIBRATION,))
        reply("brainswitch: The card is full.")
        warm_up()
        said(home, "Training did not work. The card is full.")
        answer(better=False)
        warm_up()
        said(home, "no model that is clearly better")
        assert len(Slots(state).read().line_up) == 1

        warm_up()
        said(home, "Training with the warm-up")
        home.restarts(lambda: home.device.call_soon(home.device.restart_asked.set))
        with monkeypatch.context() as patches:
            patches.setattr(Conductor, "is_busy", lambda self, t: True)
            answer(better=True)
            said(home, "next idle")
            home.hurry(lambda _, until=home.wearer.t + 6: home.wearer.t > until, 60)
            assert len(Slots(state).read().line_up) == 1
        assert "scored 90% and the old one 60%" in said(home, "The new model is in use.")
        assert home.device.pipeline.model.trigger == trigger
        eventually(lambda: home.state()["calling"]["checked"])
    arguments = json.loads((tmp_path / "arguments.json").read_text())
    assert any(each.startswith("--beat=") for each in arguments)
    assert any(each.startswith("--today=") for each in arguments)
    assert arguments[-1].endswith(CALIBRATION)


def test_after_a_power_cut_on_a_bad_day_another_way_in_is_offered(tmp_path, monkeypatch, visit):
    state, failing = tmp_path / "state", model_bytes("left+right")
    slots, name = Slots(state), unpack(failing, "").fingerprint[:MODEL_ID_DIGITS]
    slots.settle(1, slots.offer(model_bytes("blink"), "blink.bsm"), {})
    slots.offer(failing, "hand.bsm")
    add_day(state, Day(Timestamp.now(), name, "not working", 0.0, 2.0, Tally(0, 12, 0)))
    morning.MORNING.write(state, morning._Morning(Timestamp.now(), "training", name, "lost"))
    with household(tmp_path, monkeypatch, 1, MOTOR_CHANNELS) as home:
        page = visit(f"{home.url}#today", width=360)
        expect(page.locator("#today-morning")).to_contain_text("restarted before this had finished")
        expect(page.locator("#today-other-way")).to_contain_text("is not working today")
        assert jargon_in(page) == []
        home.restarts(page.get_by_role("button", name="Switch to: Blinking hard").click)
        assert home.device.pipeline.model.classes == ("blink",)

        home.post("/page/first-day/go", step="calibration", way="imagery")
        page.get_by_role("link", name="First day").first.click()
        places = page.locator("#day-places")
        expect(places.get_by_role("img", name="F3, F4, C3")).to_be_visible()
        expect(places).to_contain_text("Lead 1: from FC3 to F3 (front, left)")
        places.get_by_role("button", name="Save these places").click()
        expect(page.get_by_role("dialog")).to_contain_text("no switch and cannot call")
        assert (home.device.link.channels, bool(home.state()["model"])) == (MOTOR_CHANNELS, True)
        home.restarts(page.get_by_role("button", name="Rewire anyway").click)
        assert set(home.device.link.channels) == set(load_preset("imagery").montage)
        expect(places).to_contain_text("are in the best eight places")
