"""Settings and backups on the page of a real `run`."""

import json
import os
from contextlib import contextmanager
from functools import partial

import pytest

from brainswitch.app.settings_trial import check_settings
from brainswitch.config import load_config
from brainswitch.console.change_settings import allow_changes
from brainswitch.console.controller import Controller
from brainswitch.conversation.states import State
from brainswitch.errors import UserError
from brainswitch.models.slots import Slots
from brainswitch.prediction.own_words import OwnWordsStore
from brainswitch.signal.channels import DEFAULT_LAYOUT
from brainswitch.sound.clips import chime
from brainswitch.sound.voices import Phrase
from brainswitch.storage.settings import SettingsFile
from brainswitch_tools.simulator.wearer import SyntheticWearer
from brainswitch_tools.simulator.wearer.sessions import MOTOR_CHANNELS
from support.audio import SoundCard
from support.boards import simulated_board
from support.console import accessibility_faults, request, running
from support.devices import Pi, model_bytes
from support.environment import expect
from support.first_day import household
from support.models import quick_model
from support.pins import eventually, levels


@contextmanager
def served(root, *models):
    pi = Pi(root)
    for name in models:
        slot = pi.slots.offer(model_bytes(name), name)
        pi.slots.settle(pi.slots.read().serial, slot, {})
    with simulated_board(SyntheticWearer(MOTOR_CHANNELS, run=1), speed=1) as board:
        pi.configure(board.port, "console = { port = 0 }  # mine\nswitch = {}")
        card = SoundCard(root / "card")
        with pi.running(env=os.environ | card.environment) as service:
            pi.url = service.hears(lambda event: event["event"] == "console")["url"]
            yield pi


@pytest.fixture
def changeable(tmp_path):
    more = "[call]\npin = 22\n[wake]\n"
    with running(tmp_path, quick_model(), more=more, speech=True) as rig:
        file = SettingsFile(tmp_path / "config.toml", tmp_path / "state")
        file.check, file.model = partial(check_settings, rig.device.config), quick_model()
        allow_changes(rig.device, file)
        yield rig


def test_a_family_changes_settings_and_moves_to_a_new_card(tmp_path, visit):
    with served(tmp_path / "old", "first", "right") as old:
        OwnWordsStore(old.state).set_names(["Zoë <b>"])
        page = visit(old.url + "#settings", width=360)
        page.get_by_label("Choose by scanning").check()
        page.get_by_role("button", name="Save changes").click()
        expect(page.get_by_role("dialog")).to_contain_text("Keep Speak aloud on")
        page.get_by_role("button", name="OK").click()

        page.get_by_role("checkbox", name="Speak aloud").check()
        page.get_by_label("The wearer's language").select_option("Français (model-translated)")
        for feature in ("Write letter", "Let the wearer call", "A second jack", "Learn from use"):
            page.get_by_role("checkbox", name=feature).check()
        page.get_by_label("Input 1", exact=True).fill("fc4")
        page.get_by_label("Input 2", exact=True).fill("FC3")
        assert accessibility_faults(page) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.get_by_role("button", name="Save changes").click()
        expect(page.get_by_text("The new settings are in use")).to_be_visible(timeout=60_000)
        expect(page.get_by_role("button", name="Save changes")).to_be_hidden()
        saved = load_config(old.config)
        assert (saved.language, saved.speech.voice) == ("fr", "fr-fr")
        assert saved.board.channels[:2] == ("FC4", "FC3")
        assert None not in (saved.scan, saved.write, saved.call, saved.switch, saved.learning)
        assert "# mine" in old.config.read_text()
        assert json.loads(request(old.url).body)["model"]["scanning"]
        with page.expect_download() as download:
            page.get_by_role("button", name="Download a backup").click()
        download.value.save_as(tmp_path / "backup.zip")

    with served(tmp_path / "new") as new:
        page = visit(new.url + "#settings")
        expect(page.get_by_label("Choose by scanning")).not_to_be_checked()
        page.locator("#backup-file").set_input_files(tmp_path / "backup.zip")
        assert accessibility_faults(page) == []
        page.get_by_role("button", name="Restore", exact=True).click()
        expect(page.get_by_text("Restored.")).to_be_visible(timeout=60_000)
        expect(page.get_by_label("Choose by scanning")).to_be_checked(timeout=60_000)
        assert json.loads(request(new.url).body)["model"]["classes"] == ["right"]
        assert new.slots.path(new.slots.read().previous).read_bytes() == model_bytes("first")
        assert OwnWordsStore(new.state).load().names == ("Zoë <b>",)
        assert load_config(new.config).speech == saved.speech

        page.get_by_label("Volume").select_option("40%")
        page.get_by_role("button", name="Undo the last change").click()
        expect(page.get_by_label("Choose by scanning")).not_to_be_checked(timeout=60_000)


def test_rewiring_stops_the_model_only_if_agreed_and_can_be_undone(tmp_path, visit, monkeypatch):
    Slots(tmp_path / "state").offer(model_bytes("right"), "good.bsm")
    with household(tmp_path, monkeypatch, 1, MOTOR_CHANNELS) as home:
        both = {"board.channels": ["O1"], "speech.volume": 0.4}
        refused = home.post("/page/settings", 400, changes=both, stop_model=True)
        assert "by itself" in refused["error"]
        page = visit(home.url + "#settings", width=360)
        for name in ("Use the standard layout", "Save changes"):
            page.get_by_role("button", name=name).click()
        expect(page.get_by_role("dialog")).to_contain_text("the wearer has no switch")
        assert load_config(tmp_path / "config.toml").board.channels == MOTOR_CHANNELS
        home.restarts(page.get_by_role("button", name="Rewire anyway").click)
        expect(page.locator("header")).to_contain_text("not wired here: FC3")
        assert (home.device.link.channels, home.state()["model"]) == (DEFAULT_LAYOUT, None)
        home.post("/page/first-day/go", step="selection")
        page.get_by_role("navigation").get_by_role("link", name="First day").click()
        expect(page.get_by_role("button", name="Start again from the cap")).to_be_visible()
        page.go_back()
        page.reload()
        expect(page.get_by_text("Last changed: Electrodes.")).to_be_visible()
        home.restarts(page.get_by_role("button", name="Undo the last change").click)
        assert home.state()["model"]["classes"] == ["right"]
        assert not SettingsFile(tmp_path / "config.toml", tmp_path / "state").note().on_trial


def test_the_first_day_says_that_its_cues_cannot_be_heard(card, tmp_path, monkeypatch):
    card.unplug()
    with household(tmp_path, monkeypatch, 1) as home:
        eventually(lambda: "speech" in [fault["source"] for fault in home.state()["faults"]])


def test_a_save_does_not_cut_off_an_answer(card, tmp_path):
    with running(tmp_path, quick_model(), more="[yes_no]", speech=True, speed=1) as rig:
        rig.wait_s(0.5)
        rig.post("/api/ask")
        eventually(lambda: rig.device.state is State.QUESTION)
        for path in ("/page/settings/undo", "/page/models/upload"):
            assert "answering" in rig.post(path, 400)["error"]


def test_only_scripts_are_told_of_config_keys(rig, monkeypatch):
    def refuse(self):
        raise UserError("It is off. Add [switch].")

    monkeypatch.setattr(Controller, "need_switch", refuse)
    assert rig.post("/page/today/practice", 400)["error"] == "It is off."
    assert rig.post("/api/pause", 400)["error"] == "It is off. Add [switch]."


def test_each_output_has_a_test(card, changeable):
    for output, sound in (
        ("wearer", Phrase("This is my voice.", "wearer")),
        ("alarm", chime("call")),
    ):
        changeable.post("/page/settings/test", output=output)
        assert card.times_played(sound) == 1
    changeable.post("/page/settings/test", output="bell")
    eventually(lambda: any(levels(changeable.pins, 22)))
    assert changeable.closures == 0
    changeable.post("/page/settings/test", output="jack-1")
    assert changeable.closures == 1
    assert not changeable.heard("called")
    for output in ("jack-2", "key"):
        assert (
            "not turned on" in changeable.post("/page/settings/test", 400, output=output)["error"]
        )


def test_a_missing_speaker_fails_its_test(card, changeable):
    card.unplug()
    changeable.post("/page/settings/test", 400, output="alarm")


def test_only_what_the_form_offers_is_taken(card, changeable, tmp_path):
    before = (tmp_path / "config.toml").read_text()
    for changes, words in (
        ({"console.address": "0.0.0.0"}, "cannot be changed"),
        ({"scan.phrases": "other.toml"}, "cannot be changed"),
        ({"call.pin": 23}, "not one of the choices"),
        ({"speech.voice": "../other"}, "not one of the choices"),
        ({"scan": 1}, "not one of the choices"),
        ({"board.channels": ["C3", "", "C4"]}, "Input 2 has no name"),
        ({"board.channels": ["T3", "t7"]}, "named twice"),
        ({"board.channels": "C3"}, "list of names"),
        ({"board.channels": ["O1"]}, "must stay"),
        ({"call.pin": None, "call.sound": False}, "Keep the alarm or the bell"),
    ):
        assert words in changeable.post("/page/settings", 400, changes=changes)["error"]
    assert (tmp_path / "config.toml").read_text() == before
    assert not changeable.device.restart_asked.is_set()
