import json

import pytest

from brainswitch.phrases.board_files import export_obf
from brainswitch.phrases.editing import as_json
from brainswitch.phrases.phrase_file import phrase
from brainswitch.phrases.stored import (
    keep_phrase,
    kept_phrases,
    phrases_for,
    save_phrases,
    shipped_phrases,
)
from brainswitch.prediction.own_words import OwnWords, OwnWordsStore
from support.console import accessibility_faults, request, running
from support.environment import expect
from support.phrase_trees import menu, tree
from support.pins import eventually

MARKUP = '<img src=x> "{a}"'


@pytest.fixture
def rig(tmp_path):
    with running(tmp_path, None, speed=1) as rig:
        yield rig


def shown(rig):
    return json.loads(request(rig.url, path="/page/phrases").body)


def save(rig, base, items, expect=200):
    return rig.post("/page/phrases/save", expect, base=as_json(base), items=as_json(items))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).press("Enter")


def test_a_save_needs_no_restart_and_the_standard_tree_is_no_edit(rig):
    assert save(rig, shipped_phrases(), tree("Tea"))["source"] == "page"
    assert phrases_for(rig.device.config) == tree("Tea")
    assert eventually(lambda: rig.heard("phrases-changed"))[0].items == tree("Tea")
    assert not rig.device.restart_asked.is_set()
    assert save(rig, tree("Tea"), shipped_phrases())["source"] == "shipped"


def test_erasing_takes_the_draft_too(rig):
    memory = rig.device.context.memory
    memory.draft = "a private thing"
    rig.post("/page/phrases/erase", 200)
    eventually(lambda: memory.draft == "")


def test_a_faulty_or_outdated_draft_changes_nothing(rig):
    save_phrases(rig.device.config, tree("a", "theirs"))
    base = phrases_for(rig.device.config)
    assert "there already" in save(rig, base, tree("x", "X"), 400)["error"]
    for items in (None, [3], [{"label": "a"}], [{"label": "a", "text": "", "urgent": "no"}]):
        rig.post("/page/phrases/save", 400, base=as_json(base), items=items)
    answer = save(rig, tree("a"), tree("mine", "a"))
    assert answer["merged"] == as_json(tree("mine", "a", "theirs"))
    assert phrases_for(rig.device.config) == base
    assert not rig.device.restart_asked.is_set()


def test_a_calibration_is_not_cut_short_by_a_save(rig):
    rig.post("/page/calibration/start", protocol="imagery")
    save(rig, shipped_phrases(), tree("Tea"))
    eventually(lambda: rig.heard("phrases-changed"))
    assert rig.state()["calibration"]
    assert not rig.device.restart_asked.is_set()


def test_two_carers_names_are_both_kept(rig):
    rig.post("/page/phrases/names", base=[], names=["Ana", "Bo", "Cy"])
    rig.post("/page/phrases/names", base=["Ana", "Bo", "Cy"], names=["Bo", "Cy", "Di"])
    rig.post("/page/phrases/names", base=["Ana", "Bo", "Cy"], names=["Ana", "Bo", "Zoë"])
    assert shown(rig)["words"]["names"] == ["Bo", "Zoë", "Di"]


@pytest.mark.parametrize("kind", ["obz", "obf"])
def test_what_is_exported_comes_back_and_leaves_no_file(rig, kind):
    keep_phrase(rig.device.config, "my own")
    exported = request(rig.url, path=f"/page/phrases/export/{kind}").body
    answer = json.loads(request(rig.url, "POST", "/page/phrases/import", exported).body)
    assert answer == {"items": as_json(phrases_for(rig.device.config)), "notes": []}
    assert request(rig.url, "POST", "/page/phrases/import", exported[:99]).status == 400
    assert not [*rig.device.config.state_folder.glob(".boards*")]


def test_editing_by_keyboard_on_a_phone_while_another_carer_saves(rig, visit):
    config = rig.device.config
    save_phrases(config, tree("Tea", "Milk", menu("Room", "Hot")))
    page = visit(rig.url + "#phrases", width=360)
    page.on("dialog", lambda leaving: leaving.accept())
    status = page.locator("#phrases-status")

    press(page, "Add a phrase")
    page.keyboard.type("tea\n")
    expect(page.locator("#phrase-problem")).to_contain_text("already hears")
    assert accessibility_faults(page) == []
    page.get_by_label("Prompt that the wearer hears").fill(MARKUP)
    for key in ("Tab", *"Air", "Tab", "Space", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("button", name=f"Edit {MARKUP}")).to_be_focused()
    press(page, f"Move {MARKUP} up")
    for _ in range(3):  # the focus follows, and the top is the end
        page.keyboard.press("Enter")
    press(page, "Edit Milk")
    page.get_by_label("In the menu").select_option("Room")
    press(page, "Done")
    expect(status).to_contain_text("Moved Milk")
    press(page, "Edit Tea")
    press(page, "Remove")
    expect(status).to_contain_text("Removed Tea")
    page.locator("#phrases-undo").press("Enter")
    page.reload()
    expect(status).to_have_text("Not saved yet.")

    save_phrases(config, tree("Tea", "Milk", menu("Room", "Cold", "Hot")))
    press(page, "Save phrases")
    expect(page.locator("#phrases-report")).to_contain_text("Added Room / Cold")
    assert accessibility_faults(page) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    press(page, "Save phrases")
    expect(status).to_have_text("Saved.")
    air = phrase(MARKUP, "Air", urgent=True)
    assert phrases_for(config) == tree(air, "Tea", menu("Room", "Cold", "Hot", "Milk"))
    assert page.locator("#phrases img").count() == 0


def test_pasting_a_list_on_a_phone(rig, visit):
    config, air = rig.device.config, phrase("Air", "I need air.", urgent=True)
    save_phrases(config, tree(air, menu("Room", "Hot")))
    page = visit(rig.url + "#phrases", width=360)
    field = page.get_by_label("Phrases to add to Top menu")
    press(page, "Paste a list")
    field.fill("a" * 501)
    press(page, "Add these")
    expect(page.locator("#refused-text")).to_contain_text("Line 1 is longer")
    page.keyboard.press("Escape")
    expect(field).to_have_value("a" * 501)
    field.fill(f"- air\n- {MARKUP}\n- Room\n  - Cold")
    assert accessibility_faults(page) == []
    press(page, "Add these")
    expect(page.locator("#phrases-report")).to_contain_text("Added 2 phrases")
    press(page, "Save phrases")
    expect(page.locator("#phrases-status")).to_have_text("Saved.")
    assert phrases_for(config) == tree(air, menu("Room", "Hot", "Cold"), MARKUP)
    assert page.locator("#phrases img").count() == 0
    for faulty in ({"text": 3}, {"items": None}, {"depth": -1}):
        rig.post("/page/phrases/paste", 400, **{"text": "a", "items": []} | faulty)


def test_importing_names_and_erasing(rig, visit):
    config = rig.device.config
    store = OwnWordsStore(config.state_folder)
    store.add("a private thing")
    keep_phrase(config, MARKUP)
    page = visit(rig.url + "#phrases")
    expect(page.locator("#phrases-learnt")).to_contain_text("1 sentence")

    board = json.loads(export_obf(tree(MARKUP), "en"))
    board["buttons"][0]["image_id"] = "1"
    file = {"name": "a.obf", "mimeType": "text/plain", "buffer": json.dumps(board).encode()}
    page.locator("#phrases-file").set_input_files(file)
    press(page, "Import")
    expect(page.locator("#phrases-report")).to_contain_text("Pictures were left out (1)")
    press(page, "Save phrases")
    expect(page.locator("#phrases-status")).to_have_text("Saved.")

    page.locator("#phrases-names").fill("Zoë\n\n Dr  Lee")
    press(page, "Save names")
    expect(page.locator("#phrases-names-status")).to_have_text("Saved.")
    press(page, "Erase learnt words and sentences")
    assert accessibility_faults(page) == []
    page.keyboard.press("Escape")
    press(page, f"Remove {MARKUP}")
    press(page, "Remove")
    expect(page.locator("#phrases-kept-card")).to_be_hidden()
    assert (kept_phrases(config), store.load().sentences) == ((), ("a private thing",))
    press(page, "Erase learnt words and sentences")
    press(page, "Erase")
    expect(page.locator("#phrases-learnt")).to_contain_text("Nothing has been learnt")
    assert store.load() == OwnWords(names=("Zoë", "Dr Lee"))
    assert phrases_for(config) == (*shipped_phrases(), menu("brainswitch", MARKUP))
