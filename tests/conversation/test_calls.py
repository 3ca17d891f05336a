"""Calling from wherever the wearer is, and being heard."""

import pytest

from brainswitch.conversation.caller import RINGS_WITH_NO_WAY_TO_ANSWER
from brainswitch.conversation.events import (
    Acknowledge,
    Called,
    CallEnded,
    Layout,
    Offer,
    OffersLabelled,
    Ring,
    Select,
    Standby,
    Woke,
)
from brainswitch.conversation.menus.navigation import BOARD
from brainswitch.conversation.states import Cause
from brainswitch.events import Fault, Recovered, Say
from support.interaction import Rig

PAGE = "[console]\n"


def choose(rig, *wishes):
    for rig.wish in wishes:
        assert rig.run(300, until=Select).item == rig.wish
    rig.wish = None


@pytest.mark.parametrize("phrase", ["Breathing", "Suction"])
def test_an_urgent_phrase_calls_even_with_no_call_section(phrase):
    rig = Rig("[scan]")
    choose(rig, "Urgent", phrase)
    assert rig.of(Called)[0].about == rig.spoken()[0]
    assert rig.of(Ring)


def test_an_everyday_phrase_does_not():
    rig = Rig("[scan]\n[call]")
    choose(rig, "People", "Thanks")
    assert not rig.of(Called | Ring)


def test_a_call_repeats_through_a_pause_and_a_dead_link_until_someone_comes():
    rig = Rig(f"{PAGE}[scan]\n[call]\nrepeat_s = 30")
    choose(rig, "Call")
    rig.move(Cause.PAUSE)
    rig.run(301)
    assert len(rig.of(Ring)) == 11
    rig.break_signal("board-off")
    rig.conductor.pass_time(30)
    rig.tell()
    assert len(rig.of(Ring)) == 12
    rig.tell(Acknowledge(rig.t))
    assert rig.run(100, until=Ring) is None
    assert rig.of(CallEnded)[0].acknowledged
    assert rig.spoken("prompt")[-1] == "Someone has heard your call."
    assert len(rig.of(Called)) == 1


def test_a_call_that_nobody_could_ever_answer_does_not_ring_for_ever():
    rig = Rig("[scan]\n[call]\nrepeat_s = 30")
    choose(rig, "Call")
    assert not rig.run(200, until=CallEnded).acknowledged
    assert len(rig.of(Ring)) == RINGS_WITH_NO_WAY_TO_ANSWER


def test_the_wearer_can_go_on_choosing_between_the_shortest_repeats():
    rig = Rig(f"{PAGE}[scan]\n[call]\nrepeat_s = 30")
    choose(rig, "Call", "People", "Thanks")
    assert len(rig.of(Ring)) > 2


def test_undo_takes_back_an_urgent_call_and_leaves_the_urgent_menu():
    rig = Rig(f"{PAGE}[scan]")
    choose(rig, "Urgent", "Suction", "Undo")
    assert not rig.of(CallEnded)[0].acknowledged
    rig.events.clear()
    rig.run(60)
    assert "Urgent" in rig.items(Offer)
    assert "Breathing" not in rig.items(Offer)


def test_the_call_is_near_from_deep_in_the_phoneme_board():
    rig = Rig("[scan]\n[call]", 2.5)
    choose(rig, "Sounds", BOARD.items[2].label)
    rig.wish = "Call"
    assert rig.run(90, until=Called)


@pytest.mark.parametrize("text", ["[scan]\nconfidence = 0.5", "[scan]\n[call]\n"])
@pytest.mark.parametrize("seconds", [5, 16])
def test_one_effort_says_nothing_and_calls_nobody(text, seconds):
    rig = Rig(text)
    choose(rig, "Urgent")
    rig.run(10, until=Offer)
    rig.hold(seconds)
    rig.run(120)
    assert rig.spoken() == []


def test_sleep_turns_the_prompts_off_even_with_no_wake_section_and_the_rhythm_brings_them_back():
    rig = Rig("[scan]")
    choose(rig, "Sleep")
    assert rig.of(Standby)
    assert rig.run(120, until=Offer | Say) is None
    assert rig.strive("Wake", Woke, 120)
    assert rig.run(10, until=Offer).item == "Urgent"


def test_what_is_often_said_takes_fewer_offers_and_stays_in_its_place():
    offers, firsts = [], []
    for said in ({}, {"Thank you.": 50}):
        rig = Rig("[scan]", 2.0)
        rig.conductor.context.memory.said = said
        rig.move(Cause.PAUSE)
        rig.move(Cause.RESUME)
        rig.run(20)
        choose(rig, "People", "Thanks")
        offers.append(len(rig.of(Offer)))
        firsts.append(rig.of(Layout)[0].cells)
    assert offers[1] < offers[0]
    assert firsts[0] == firsts[1]
    assert rig.conductor.context.memory.said == {"Thank you.": 51}


def test_a_screen_gets_groups_and_silence_and_losing_it_brings_the_voice_back():
    rig = Rig("[scan]")
    rig.show_screen()
    choose(rig, "Comfort")
    assert max(len(each.groups["try"]) for each in rig.of(Offer)) > 1
    assert not rig.of(Say)
    rig.show_screen(False)
    choose(rig, "Room")
    assert "Room" in rig.spoken("prompt")


def test_only_selections_that_were_not_taken_back_become_known():
    rig = Rig("[scan]")
    choose(rig, "People", "Undo")
    assert not rig.of(OffersLabelled)
    undone_t = rig.t
    choose(rig, "Answer", "Yes")
    tried = [each for known in rig.of(OffersLabelled) for each in known.offers if each.tried]
    assert min(each.cue_t for each in tried) > rig.of(Select)[0].t
    assert max(each.cue_t for each in tried) > undone_t


def test_undo_takes_back_the_last_call_and_not_an_earlier_one_that_still_stands():
    rig = Rig(f"{PAGE}[scan]\n[call]")
    choose(rig, "Urgent", "Suction", "Call", "Undo")
    assert not rig.of(CallEnded)
    assert rig.conductor.context.memory.call == rig.of(Called)[0].about
    assert rig.run(61, until=Ring)


def test_a_wearer_who_dozed_off_among_the_urgent_phrases_wakes_at_the_top():
    rig = Rig("[scan]")
    choose(rig, "Urgent")
    rig.move(Cause.SLEEP)
    rig.move(Cause.WAKE)
    assert rig.run(10, until=Offer).item == "Urgent"


@pytest.mark.parametrize(("text", "gap_s"), [("[wake]", 8), ("[wake]", 24), ("[call]", 8)])
def test_bursts_that_leave_no_time_to_ask_for_attention_are_one_fault(text, gap_s):
    rig = Rig(text, 2.5)
    for _ in range(12):
        rig.run(gap_s)
        rig.fault(1)
    assert [each.name for each in rig.of(Fault | Recovered) if each.source == "offers"] == ["fault"]
    assert rig.run(60, until=Recovered).source == "offers"


def test_bursts_that_leave_time_for_the_rhythm_are_not():
    rig = Rig("[wake]")
    for _ in range(12):
        rig.run(21)
        rig.fault(1)
    assert {each.code for each in rig.of(Fault)} == {"burst"}


def test_one_effort_does_not_take_back_what_was_said(monkeypatch):
    monkeypatch.setattr("brainswitch.conversation.menus.scanner.IDLE_PRIOR", 0.1)
    rig = Rig("[scan]\nconfidence = 0.5")
    choose(rig, "People", "Thanks")
    rig.wish, rig.tries = "Undo", []
    while not rig.tries:
        assert rig.run(20, until=Offer)
    rig.wish = None
    rig.run(120)
    assert rig.spoken() == ["Thank you."]
