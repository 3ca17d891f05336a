"""The writing board, on made-up scores."""

from dataclasses import replace
from itertools import pairwise

import pytest

from brainswitch.conversation.events import (
    Answer,
    Called,
    Erase,
    Layout,
    Offer,
    OffersLabelled,
    Standby,
    Text,
    Woke,
    Written,
)
from brainswitch.conversation.inference.effort_chooser import MOST_REST_S
from brainswitch.conversation.inference.strategies import MOST_IN_A_ROW
from brainswitch.conversation.speech_schedule import Pace
from brainswitch.conversation.states import Cause, State
from brainswitch.conversation.writing.pages import MOST_CHOICES
from brainswitch.events import Fault, Press, Recovered, Say
from brainswitch.text.language import languages, load_language
from brainswitch_tools.simulator.follower import Sentence
from support.interaction import Rig, config_of, model_with

LIGHTS = ("13Hz", "17Hz", "21Hz")


def opened(text="[write]", separation=3.0, screen=True, **options):
    rig = Rig(text, separation, **options)
    rig.show_screen(screen)
    rig.run(20)
    rig.move(Cause.WRITE)
    return rig


def write(rig, sentence):
    rig.wish = Sentence(sentence)
    written = rig.run(120 * len(sentence), until=Written)
    rig.wish = None
    return written and written.text


def write_part(rig, sentence, start):
    rig.wish = Sentence(sentence)
    while not rig.run(300, until=Text).text.startswith(start):
        pass
    rig.wish = None
    return rig.of(Text)[-1].text


@pytest.mark.parametrize("sentence", ["i want tea", "tell zofia it's at 4?"])
def test_a_noisy_wearer_writes_a_sentence_which_is_spoken_once(sentence):
    rig = opened(noise=1.0)
    assert write(rig, sentence) == sentence
    assert rig.spoken() == [sentence]
    assert rig.of(Text)[-1].text == ""


def test_no_effort_follows_another_without_a_rest_and_runs_are_short():
    rig = opened(separation=2.0, noise=1.0)
    write(rig, "good night")
    offers, run = rig.of(Offer), 0
    for before, after in pairwise(offers):
        run = run + 1 if before in rig.tries and after in rig.tries else 0
        assert not run or after.cue - before.until > MOST_REST_S - 0.11
    for start in range(len(offers) - MOST_IN_A_ROW):
        some = offers[start : start + MOST_IN_A_ROW + 1]
        is_one_page = not [e for e in rig.of(Text) if some[0].t < e.t < some[-1].t]
        assert not (is_one_page and all(each in rig.tries for each in some))


def test_three_lights_carry_more_than_one_effort():
    offers = []
    for classes in (LIGHTS[:1], LIGHTS):
        rig = opened(model=model_with(4.0, classes, paradigm="ssvep"), separation=4.0, noise=1.0)
        assert write(rig, "my foot is stuck") == "my foot is stuck"
        offers.append(len(rig.of(Offer)))
    assert offers[1] < 0.75 * offers[0]


def test_a_light_that_tells_nothing_is_never_asked_for():
    model = model_with(3.0, LIGHTS, paradigm="ssvep")
    dark = replace(model.responses["17Hz"], active_mean=0.3)
    rig = opened(model=replace(model, responses=model.responses | {"17Hz": dark}), noise=1.0)
    assert write(rig, "what now") == "what now"
    assert {name for each in rig.of(Offer) for name in each.groups or ()} == {"13Hz", "21Hz"}


def test_a_wearer_who_is_weaker_than_in_training_is_not_taken_for_idle_for_good():
    rig = opened(separation=2.6, noise=0.6)
    rig.run(120)
    rig.drift, rig.effort = -0.7, 1.6
    assert write(rig, "so cold") == "so cold"
    assert rig.t < 900


def test_it_learns_a_resting_level_and_a_rise_that_are_not_as_trained():
    rig = opened(separation=2.0, noise=1.0)
    rig.drift, rig.effort = -1.5, 3.0
    assert write(rig, "where is my book") == "where is my book"
    rest, rise, _ = rig.conductor.context.levels.mean[0]
    assert -2 < rest < -0.7
    assert rise > 2.2


def test_a_wrong_letter_is_cheap_to_undo_and_is_not_learnt_from():
    rig = opened(separation=5.0)
    write_part(rig, "zebra", "z")
    wrong_t, offers = rig.t, len(rig.of(Offer))
    rig.wish = "<delete>"
    assert rig.run(60, until=Text).text == ""
    assert len(rig.of(Offer)) - offers <= 8
    assert write(rig, "no") == "no"
    assert min(each.cue_t for each in rig.of(OffersLabelled)[0].offers) > wrong_t


def confirming(separation):
    rig = opened(separation=separation)
    rig.wish = Sentence("yes")
    while rig.run(300, until=Layout).page != "confirm":
        pass
    rig.wish = None
    return rig


@pytest.mark.parametrize(("separation", "efforts", "sure"), [(5.0, 1, 0.5), (1.5, 2, None)])
def test_nothing_is_spoken_on_one_effort_however_sure_nor_on_two_doubtful_ones(
    separation, efforts, sure, monkeypatch
):
    if sure is not None:
        monkeypatch.setattr("brainswitch.conversation.writing.writer.Writer.sure_to_confirm", sure)
    rig = confirming(separation)
    rig.wish, rig.tries = "<speak>", []
    while len(rig.tries) < efforts:
        assert rig.run(10, until=Offer)
    rig.wish = None
    rig.run(300)
    assert rig.spoken() == []


@pytest.mark.parametrize("seed", range(3))
def test_an_idle_wearer_says_nothing(seed):
    rig = opened(separation=1.5, noise=1.0, seed=seed)
    rig.run(590)
    assert rig.spoken() == []
    assert rig.conductor.state is State.WRITING


def test_the_draft_survives_a_fault_a_question_and_standby():
    rig = opened("[write]\n[wake]\nstandby_after_s = 60\n[switch]", 5.0)
    draft = write_part(rig, "my foot", "my")
    rig.fault(30, "flat")
    rig.ask()
    rig.run(600, until=Standby)
    assert rig.strive("Wake", Woke, 120)
    assert rig.conductor.state is State.WRITING
    assert rig.of(Text)[-1].text.startswith(draft)
    assert write(rig, "my foot") == "my foot"


def test_the_wearer_can_call_and_leave_from_the_board_and_come_back_by_the_menu():
    rig = opened("[write]\n[scan]", 5.0)
    rig.wish = "<call>"
    assert rig.run(120, until=Called)
    rig.wish = "<leave>"
    rig.run(120)
    assert rig.conductor.state is State.SCANNING
    rig.wish = "Write"
    assert rig.run(120, until=Text)


def test_leaving_a_board_that_is_all_there_is_goes_to_standby_and_waking_opens_it():
    rig = opened(separation=5.0)
    rig.wish = "<leave>"
    assert rig.run(120, until=Standby)
    assert rig.strive("Wake", Text, 120)


def reach(rig, page, wish):
    """Try for `wish` until that page shows, deleting what is taken by mistake."""
    for _ in range(10):
        rig.wish = "<delete>" if rig.of(Text)[-1].text else wish
        if rig.run(120, until=Layout).page == page:
            return
    pytest.fail(f"{page} was not reached")


def test_a_spoken_sentence_can_be_kept_or_brought_back():
    rig = opened(separation=5.0)
    write(rig, "hello")
    reach(rig, "signs", "<more>")
    rig.wish = "<keep>"
    assert rig.run(120, until=Written).keep
    rig.wish = "<delete>"
    while rig.run(120, until=Text).text.strip() != "hello":
        assert rig.t < 600


def test_by_ear_a_wearer_who_waits_for_the_call_gets_it():
    rig = opened('[write]\nby = "ear"', 2.5)
    rig.run(120)
    rig.wish = "<call>"
    assert rig.run(240, until=Called)


@pytest.mark.parametrize(("dip", "shift", "steps"), [(-6.0, 0.0, 0), (0.0, 2.0, 5), (0.0, 4.0, 5)])
def test_a_dip_at_the_start_or_a_shift_later_is_soon_not_taken_for_effort(dip, shift, steps):
    rig = Rig("[write]", 2.0, noise=0.7)
    rig.show_screen()
    rig.drift = dip
    rig.run(1.5)
    rig.drift = 0.0
    rig.move(Cause.WRITE)
    rig.run(60)
    rig.drift = shift
    rig.run(300)
    assert len(rig.of(Text)) <= 1 + steps
    assert rig.spoken() == []
    assert rig.conductor.context.levels.mean[0, 0] == pytest.approx(shift, abs=0.6)


def test_by_ear_every_group_is_said_in_a_few_seconds():
    rig = opened('[write]\nby = "ear"', noise=1.0)
    assert write(rig, "i feel cold") == "i feel cold"
    assert not rig.of(Fault)
    assert any(" to " in each.item for each in rig.of(Offer))
    spoken_s = sorted(each.cue - each.t for each in rig.of(Offer))
    assert Pace().speech_s("E") - 0.01 <= spoken_s[0] <= spoken_s[len(spoken_s) // 2] < 2
    assert spoken_s[-1] < 3.5


def test_with_no_screen_it_says_why_and_goes_on_by_ear():
    rig = opened()
    rig.run(10)
    assert not rig.of(Say)
    rig.show_screen(False)
    rig.run(10)
    assert rig.of(Fault)[0].code == "no-screen"
    assert "screen is not showing" in rig.spoken("prompt")[0]
    assert len(rig.spoken("prompt")) > 1
    rig.show_screen()
    assert rig.of(Recovered)[0].source == "screen"


def test_letters_and_controls_stay_put_while_the_words_change():
    rig = opened(separation=5.0)
    write(rig, "thank you nurse")
    pages = [each.cells for each in rig.of(Layout) if each.page == "letters"]
    assert len({cells[4:] for cells in pages}) == 1
    assert len({cells[:4] for cells in pages}) > 2


@pytest.mark.parametrize("code", languages())
def test_every_letter_of_a_language_can_be_written_among_at_most_45_choices(code, monkeypatch):
    text = f'language = "{code}"\n[write]\nwords = 6'
    monkeypatch.setattr("support.interaction.build_pack", lambda *_: None)
    rig = opened(text, 5.0)
    letters = rig.of(Text)[-1].choices
    reach(rig, "signs", "<more>")
    signs = rig.of(Text)[-1].choices
    assert {*load_language(code).letters, *"0123456789.,?'"} <= {*letters, *signs}
    assert max(len(letters), len(signs)) <= MOST_CHOICES
    assert config_of(text).speech.voice == load_language(code).voice


@pytest.mark.parametrize("in_a_burst", [False, True])
def test_a_question_closes_a_confirmation(in_a_burst):
    rig = confirming(5.0)
    if in_a_burst:
        rig.break_signal("burst")
    rig.ask()
    rig.mend_signal()
    rig.run(100, until=Answer)
    assert rig.run(1, until=Layout).page == "letters"
    assert rig.conductor.context.memory.draft.strip() == "yes"


def test_a_wearer_with_only_the_board_can_open_it_unaided():
    assert Rig("[write]").strive("Wake", Text, 120)


def test_the_effort_that_leaves_the_board_does_not_press():
    rig = opened("[write]\n[switch]", 5.0)
    rig.move(Cause.LEAVE)
    rig.hold(1)
    rig.run(3)
    assert not rig.of(Press)
    rig.hold(1)
    assert rig.of(Press)


def test_what_was_erased_cannot_be_brought_back():
    rig = opened(separation=5.0)
    write(rig, "hello")
    write_part(rig, "my foot", "m")
    rig.tell(Erase(rig.t))
    rig.events.clear()
    rig.wish = "<delete>"
    assert rig.run(120, until=Text).text == rig.conductor.context.memory.draft == ""
