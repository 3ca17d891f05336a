"""Settings and backups on the page of a real `run`."""

import json
import os
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from brainswitch.config import load_config
from brainswitch.console.change_settings import allow_changes
from brainswitch.intent.writing.prediction.own_words import OwnWordsStore
from brainswitch.sound.clips import chime
from brainswitch.sound.voices import Phrase
from brainswitch.storage.settings import SettingsFile
from brainswitch_tools.simulator.wearer import SyntheticWearer
from brainswitch_tools.simulator.wearer.sessions import MOTOR_CHANNELS
from support.audio import SoundCard
from support.boards import simulated_board
from support.console import accessibility_faults, request, running
from support.devices import Pi, model_bytes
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
        allow_changes(rig.device, SettingsFile(tmp_path / "config.toml", tmp_path / "state"))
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
        ({"call.pin": None, "call.sound": False}, "Keep the alarm or the bell"),
    ):
        assert words in changeable.post("/page/settings", 400, changes=changes)["error"]
    assert (tmp_path / "config.toml").read_text() == before
    assert not changeable.device.restart_asked.is_set()
