"""Calls, pauses and drafts on a running device: over restarts, and with parts missing."""

import json
from functools import partial
from itertools import count
from types import SimpleNamespace

import pytest

from brainswitch.app.features import status
from brainswitch.console.status import describe_status
from brainswitch.conversation.context import MEMORY
from brainswitch.conversation.events import Ask, Called, Erase, Ring, Text, Written
from brainswitch.conversation.states import Cause, State
from brainswitch.events import Problem, Say
from brainswitch.outputs.hid import ALL_UP, keys_for, parse_key, report_of
from brainswitch.prediction.own_words import OwnWordsStore
from brainswitch.sound.voices import Phrase
from support.pins import levels
from support.scripted import calm, played, run, said

BUTTON = "[status]\nbutton_pin = 26\n"


def push(pins):
    return lambda: (pins.pin(26).drive_low(), pins.pin(26).drive_high())


def heard(device, kind):
    return [event for event in device.heard if isinstance(event, kind)]


def stored(folder):
    path = folder / "state" / MEMORY.name
    return json.loads(path.read_text()) if path.exists() else {}


def test_a_call_is_on_disk_at_once_and_rings_after_a_restart_until_answered(
    build, pins, tmp_path, monkeypatch
):
    monkeypatch.setattr("brainswitch.app.memory.NOTE_PAUSE_S", 86_400)  # its timer saves too
    text = f"[call]\npin = 22\n{BUTTON}"
    with build(text) as device:
        run(device, lambda: device.tell(Called(0, "Suction.")), lambda: "call" in stored(tmp_path))
    with build(text) as device:
        run(device, calm(3), push(pins), lambda: device.context.memory.call is None)
        assert not device.is_held
    assert said(device) == ["Suction.", "Someone has heard your call."]
    assert levels(pins, 22).count(True) == 2
    with build(text) as device:
        run(device, calm(3))
    assert not heard(device, Ring)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("", 1800), ("pause_minutes = 2", 120), ("[console]\nport = 0\npause_minutes = 5", 300)],
)
def test_a_pause_from_the_button_has_a_limit(build, pins, text, seconds):
    with build(BUTTON + text) as device:
        run(device, push(pins), lambda: device.is_held)
        assert device.pipeline.conductor.seconds_left(device.pipeline.t) == pytest.approx(seconds)


def test_a_restart_neither_ends_a_pause_nor_begins_it_afresh(build):
    with build() as device:
        run(device, lambda: device.pause(1), calm(20))
    with build() as device:
        run(device, calm(38))
        assert device.state is State.PAUSED
    with build() as device:
        run(device, calm(5))
        assert device.state is State.AWAKE
    with build() as device:
        run(device)
        assert device.state is State.AWAKE


def test_a_device_that_is_built_and_never_run_forgets_nothing(build, tmp_path):
    with build() as device:
        run(device, lambda: device.pause(1))
    with build():
        pass
    assert stored(tmp_path)["pause_left_s"] == 60


def test_the_board_and_its_draft_come_back_after_a_restart(build, tmp_path):
    with build("[write]") as device:
        device.context.memory.draft = "i wa"
        run(device, lambda: device.move(Cause.WRITE))
    with build("[write]") as device:
        run(device, calm(1))
    assert heard(device, Text)[0].text == "i wa"


@pytest.mark.parametrize("content", ["{", '{"version": 3}', '{"version": 1, "draft": 3}'])
def test_a_memory_that_cannot_be_read_does_not_stop_the_switch(build, tmp_path, caplog, content):
    (tmp_path / "state").mkdir()
    (tmp_path / "state" / MEMORY.name).write_text(content)
    with build() as device:
        run(device, calm(1), lambda: device.tell(Called(1)), lambda: "call" in stored(tmp_path))
        assert device.state is State.AWAKE
        assert device.faults["stored-files"].code == "set-aside"
    assert MEMORY.name in caplog.text
    assert (tmp_path / "state" / f"{MEMORY.name}.set-aside-1").read_text() == content


@pytest.mark.parametrize("text", ["[scan]", "[call]", "[write]"])
def test_prompts_with_no_speaker_are_a_fault_on_the_page_and_the_led(
    build, pins, card, monkeypatch, text
):
    monkeypatch.setattr(status, "TICK_S", 0.005)
    card.unplug()
    with build(f"[status]\nled_pin = 16\n{text}") as device:
        run(device, lambda: "speech" in device.faults and len(levels(pins, 16)) > 6)
        assert describe_status(device, has_signal=True)["title"] == "Needs attention"


def test_a_model_that_cannot_wake_it_is_said_and_shown(build):
    with build("[wake]", responses={}) as device:
        run(device, calm(1))
        assert device.faults["standby"].code == "cannot-wake"
    assert "Standby is off" in said(device)[0]


def test_a_sentence_is_typed_learnt_and_kept(build, tmp_path):
    (hid := tmp_path / "hidg0").touch()
    store = OwnWordsStore(tmp_path / "state")
    with build('[scan]\n[write]\nkeyboard = true\n[keyboard]\ndevice = "hidg0"') as device:
        menus = device.pipeline.conductor.activities[State.SCANNING].menus
        run(
            device,
            Written(0, "im ok", "i'm ok"),
            Written(1, "im ok", "i'm ok", keep=True),
            lambda: [item.text for item in menus.phrases[-1].items] == ["i'm ok"],
        )
    assert list(store.load().sentences) == ["im ok"]
    typed = b"".join(report_of([parse_key(key)]) + ALL_UP for key in ("i", "0x34", "m", "space"))
    assert hid.read_bytes().count(typed) == 1


def test_accents_are_typed_as_plain_letters():
    assert keys_for("Größe œuf ¿é") == keys_for("grosse oeuf e")


def test_the_question_button_answers_a_call_and_still_asks(build, pins):
    with build("[call]\n[yes_no]\nbutton_pin = 26") as device:
        run(device, lambda: device.tell(Called(0)), push(pins), lambda: len(said(device)) > 2)
    assert said(device)[1:] == ["Someone has heard your call.", "Yes or no?"]


def test_a_notice_does_not_cut_off_a_question(build, card):
    question, notice = "Would you like the window open?", "Still here."
    with build("[yes_no]") as device:
        run(
            device,
            lambda: (device.tell(Ask(0, question)), device.say(notice)),
            played(card, Phrase(notice, "prompt")),
        )
    assert card.times_played(Phrase(question, "prompt")) == 1


def test_a_call_that_the_model_could_never_make_needs_attention(build):
    with build("[call]", responses={}) as device:
        run(device, calm(1))
        assert "too weak" in describe_status(device, has_signal=True)["detail"]


def test_erasing_leaves_no_sentence_or_draft_on_disk(build, tmp_path):
    def holders():
        files = (tmp_path / "state").glob("*.json")
        return {each.name for each in files if "secret" in each.read_text()}

    with build("[write]\n[console]\nport = 0") as device:
        device.context.memory.draft = "a secret"
        run(
            device,
            Say(1, "my secret", "wearer"),
            lambda: holders() == {MEMORY.name, "history.json"},
            lambda: device.tell(Erase(1)),
            lambda: not holders(),
        )


def test_with_the_board_off_a_call_repeats_and_a_pause_ends(build, monkeypatch):
    clock = SimpleNamespace(monotonic=partial(next, count(0, 20)))
    monkeypatch.setattr("brainswitch.loop.time", clock)
    off = Problem("board-off", "The board is off.", "")
    with build(f"[call]\n{BUTTON}") as device:
        run(device, lambda: (device.tell(Called(0)), device.pause(1)), *[off] * 8)
        assert not device.is_held
    assert len(heard(device, Ring)) == 3


def test_with_only_the_page_a_missing_speaker_is_a_fault_once_a_question_is_put(build, card):
    card.unplug()
    with build("[console]\nport = 0") as device:
        run(device, lambda: device.tell(Ask(0, "Tea?")), lambda: "speech" in device.faults)
        assert describe_status(device, has_signal=True)["title"] == "Needs attention"


def test_a_wearer_who_does_not_want_their_sentences_learnt_can_still_keep_one(build, tmp_path):
    with build("[scan]\n[write]\nremember = false") as device:
        menus = device.pipeline.conductor.activities[State.SCANNING].menus
        run(
            device,
            Written(0, "private", "private"),
            Written(1, "hello", "hello", keep=True),
            lambda: [item.text for item in menus.phrases[-1].items] == ["hello"],
        )
    assert not OwnWordsStore(tmp_path / "state").load().sentences
