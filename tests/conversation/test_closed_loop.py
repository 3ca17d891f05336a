"""The synthetic wearer's EEG, through a trained model, to the mock pins and back to the wearer."""

import pytest

from brainswitch.conversation.events import Answer, Ask, Called, Offer, Screen, Select, Woke
from brainswitch.conversation.menus.navigation import BOARD
from brainswitch.events import Chime, Press, Pulse
from brainswitch_tools.simulator.aac import SimulatedAac
from brainswitch_tools.simulator.follower import ScanFollower, Sentence
from brainswitch_tools.simulator.wearer import SyntheticWearer
from support.interaction import closed_loop, cued_model
from support.models import quick_model
from support.pins import levels, mock_pins

ITEMS = ("water", "nurse", "music", "undo")
STEP = '[switch]\nsecond_pin = 27\n[scan]\nmode = "step"\ncue_delay_s = 0.1\n'
SENSOR = '[switch]\n[scan]\nmode = "sensor"\nsensor_pin = 22\n'


@pytest.fixture
def pins():
    with mock_pins() as factory:
        yield factory


@pytest.fixture(params=[quick_model, cued_model], ids=["free-running", "cued"])
def model(request):
    return request.param()


def wearer_of(model, wishes, aac=None):
    wearer = SyntheticWearer(model.channels, run=1)
    return ScanFollower(wearer, model.classes[0], wishes, cued=model.epoch is not None, aac=aac)


def aac_for(text, model, pins):
    if "step" in text:
        return SimulatedAac(ITEMS, pins.pin(17), advance=pins.pin(27))
    step_s = 5.0 if model.epoch is None else 2.5
    return SimulatedAac(ITEMS, pins.pin(17), sensor=pins.pin(22), step_s=step_s)


@pytest.mark.parametrize("count", ["", "items = 4"], ids=["uncounted", "counted"])
@pytest.mark.parametrize("text", [STEP, SENSOR], ids=["step", "sensor"])
def test_set_items_are_selected_on_the_aac_device_and_one_undone(
    text, count, model, pins, tmp_path
):
    wishes = ["music", "water", "undo", "nurse"]
    aac = aac_for(text, model, pins)
    with closed_loop(text + count, model, wearer_of(model, wishes, aac), tmp_path) as loop:
        loop.play(600)
    assert aac.selections == wishes
    assert aac.message == ["music", "nurse"]
    assert not loop.of(Press)


def test_a_phrase_is_said_and_a_mistake_undone(model, tmp_path):
    wishes = ["Answer", "Yes", "Undo", "No"]
    with closed_loop("[scan]", model, wearer_of(model, wishes), tmp_path) as loop:
        loop.play(600)
    assert loop.items(Select) == wishes
    assert loop.spoken() == ["Yes.", "Sorry, I did not mean that.", "No."]


def test_a_word_is_built_from_phonemes_and_spoken_whole(model, tmp_path):
    rows = [row.label for row in BOARD.items]
    wishes = ["Sounds", rows[0], "t as in tea", rows[3], "iː as in see", "Speak"]  # noqa: RUF001
    with closed_loop("[scan]", model, wearer_of(model, wishes), tmp_path) as loop:
        loop.play(900)
    assert loop.items(Select) == wishes
    assert loop.spoken() == ["t|'i:"]


def test_an_idle_wearer_selects_nothing_in_15_minutes(model, pins, tmp_path):
    with closed_loop("[scan]", model, wearer_of(model, []), tmp_path) as loop:
        loop.play(900, done=lambda: False)
    assert len(loop.of(Offer)) > 150
    assert not loop.of(Select | Press | Pulse)


def test_the_wearer_calls_from_standby_and_then_wakes(model, pins, tmp_path):
    text = "[switch]\n[wake]\n[call]\npin = 22"
    with closed_loop(text, model, wearer_of(model, ["Call", "Wake"]), tmp_path) as loop:
        loop.play(300)
    assert [type(each) for each in loop.of(Called | Woke)] == [Called, Woke]
    assert [each.sound for each in loop.of(Chime) if each.sound != "cue"] == ["call", "wake"]
    assert levels(pins, 22) == [False, True, False]
    assert levels(pins, 17) == [False]


def test_questions_from_the_button_and_the_page_are_answered(model, pins, tmp_path):
    follower = wearer_of(model, ["No"])
    with closed_loop("[yes_no]\nbutton_pin = 22", model, follower, tmp_path) as loop:
        pins.pin(22).drive_low()
        loop.play(120)
        for wishes in (["Yes"], ["Not sure"]):
            follower.wishes.extend(wishes)
            loop.device.emit(loop.device.pipeline.tell(Ask(loop.device.pipeline.t, "Tea?")))
            loop.play(120)
    assert [each.answer for each in loop.of(Answer)] == ["no", "yes", "not sure"]


@pytest.mark.parametrize(("closed_s", "open_s", "presses"), [(3, 6, 2), (1, 6, 0), (3, 2, 1)])
def test_the_aac_device_ignores_a_press_that_is_too_short_or_too_soon(
    closed_s, open_s, presses, pins
):
    jack = pins.pin(17)
    jack.function = "output"
    aac = SimulatedAac(ITEMS, jack, step_s=60, acceptance_s=2, release_s=5)
    for t, state in enumerate(([1] * closed_s + [0] * open_s) * 2):
        jack.state = state
        aac.step(t)
    assert len(aac.selections) == presses


@pytest.mark.parametrize("by", ["screen", "ear"])
def test_a_sentence_is_written_from_the_menu(by, model, tmp_path):
    follower = wearer_of(model, ["Write", Sentence("thank you")])
    with closed_loop(f'[scan]\n[write]\nby = "{by}"', model, follower, tmp_path) as loop:
        loop.device.tell(Screen(0, by == "screen"))
        loop.play(600)
    assert loop.spoken() == ["thank you"]


@pytest.mark.parametrize("text", [STEP, SENSOR], ids=["step", "sensor"])
def test_a_cued_wearer_who_scans_an_aac_device_can_call_and_go_on(text, pins, tmp_path):
    model, rings = cued_model(), "[call]\nsound = false\npin = 23\n"
    follower = wearer_of(model, [], aac := aac_for(text, model, pins))
    with closed_loop(f"{rings}{text}items = 4", model, follower, tmp_path) as loop:
        loop.play(100, done=lambda: False)
        assert "Call" in loop.items(Offer)
        assert not loop.of(Called)
        follower.wishes.extend(["Call", "music"])
        loop.play(120, done=lambda: loop.of(Called))
        assert loop.of(Called)
        loop.play(200)
    assert len(loop.of(Called)) == 1
    assert aac.selections == ["music"]
