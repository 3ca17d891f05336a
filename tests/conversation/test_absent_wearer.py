"""A wearer who stops, is idle or is weak must have nothing said or learnt for them."""

import pytest

from brainswitch.conversation.events import Answer, Layout, Offer, OffersLabelled, Select, Text
from brainswitch.conversation.states import Cause, State
from brainswitch.conversation.writing import writer
from brainswitch.events import Say
from brainswitch_tools.simulator.follower import Sentence
from conversation.writing.test_writer import confirming, opened, write, write_part
from support.interaction import Rig


@pytest.mark.parametrize(("text", "seed"), [("[write]", 0), ("[wake]\n[write]", 1)])
def test_a_draft_is_unchanged_after_twenty_idle_minutes_and_the_device_in_standby(text, seed):
    rig = opened(text, 1.8, noise=1.0, seed=seed)
    draft = write_part(rig, "can you help me", "can you ")
    rig.run(1200)
    assert rig.conductor.context.memory.draft == rig.of(Text)[-1].text == draft
    assert rig.conductor.state is State.STANDBY


def test_resting_alone_takes_no_step():
    rig = opened(separation=1.5)
    draft = write_part(rig, "thank you very much", "thank")
    seen = len(rig.events)
    rig.run(120)
    assert {each.text for each in rig.events[seen:] if isinstance(each, Text)} <= {draft}


def test_a_step_that_a_burst_takes_while_they_are_away_is_undone_and_is_no_use():
    rig = opened("[wake]\nstandby_after_s = 300\n[write]", 2.0)
    draft = write_part(rig, "thank you very much", "thank")
    stopped_t = rig.t
    rig.run(120)
    rig.wish = Sentence("thank you very much")
    assert rig.run(120, until=Text).text != draft
    rig.wish = None
    assert rig.run(120, until=Text).text == draft
    rig.run(stopped_t + 305 - rig.t)
    assert rig.conductor.state is State.STANDBY


def test_a_wearer_who_comes_back_goes_on_with_their_sentence():
    rig = opened(separation=2.0, noise=1.0)
    write_part(rig, "i want tea", "i want")
    rig.run(180)
    assert write(rig, "i want tea") == "i want tea"


def test_the_sentence_that_is_shown_and_read_back_is_the_one_that_is_said():
    rig = opened(screen=False)
    write(rig, "i dont know")
    (shown,) = {each.sentence for each in rig.of(Layout)} - {None}
    (said,) = (each.as_json() for each in rig.of(Say) if each.voice == "wearer")
    assert (said["text"], said["spoken"], shown) == ("i dont know", "i don't know", "i don't know")
    assert "i don't know. Say this?" in rig.spoken("prompt")


def test_a_confirmation_starts_in_doubt_however_sure_the_step_before_it():
    pages = opened().conductor.activities[State.WRITING]._board.pages
    assert pages.confirmation("no", 0.0, "<speak>").prior[0] <= 0.8


def test_a_confirmation_that_nothing_settles_goes_back_to_the_letters(monkeypatch):
    rig = confirming(5.0)
    monkeypatch.setattr(writer.Writer, "sure_to_confirm", 2.0)
    rig.wish, seen = "<speak>", len(rig.of(Offer))
    assert rig.run(300, until=Layout).page == "letters"
    assert len(rig.of(Offer)) - seen == 24


def test_a_model_that_tells_little_is_not_sure_and_says_why():
    rig = Rig("[yes_no]", 0.7)
    rig.ask()
    (answer,) = rig.of(Answer)
    assert (answer.answer, "too poorly" in answer.reason) == ("not sure", True)
    assert not rig.of(Offer)


def test_a_weak_model_seldom_answers_for_an_idle_wearer_and_says_that_it_is_weak():
    rig = Rig("[yes_no]", 1.0, noise=1.0)
    for _ in range(40):
        rig.ask()
        rig.run(300, until=Answer)
    unsure = [each for each in rig.of(Answer) if each.answer == "not sure"]
    assert len(unsure) >= 39
    assert all("weak" in each.hint for each in unsure)


@pytest.mark.parametrize("seed", range(3))
def test_offers_from_before_the_wearer_joined_in_are_not_labelled(seed):
    rig = Rig("[scan]", 2.0, noise=1.0, seed=seed)
    rig.show_screen()
    rig.run(120)
    joined_t = rig.t
    for rig.wish in ("People", "Thanks"):
        assert rig.run(300, until=Select).item == rig.wish
    offers = rig.of(OffersLabelled)[0].offers
    assert sum(each.tried is not None and each.cue_t < joined_t for each in offers) <= 1
    assert any(each.tried for each in offers)


def test_standby_does_not_wait_for_ever_on_a_wearer_who_only_seems_busy(monkeypatch):
    rig = Rig("[wake]\nstandby_after_s = 10\n[scan]")
    rig.move(Cause.WAKE)
    monkeypatch.setattr(type(rig.conductor.activities[State.SCANNING]), "is_busy", True)
    rig.run(305)
    assert rig.conductor.state is State.SCANNING
    rig.run(10)
    assert rig.conductor.state is State.STANDBY
