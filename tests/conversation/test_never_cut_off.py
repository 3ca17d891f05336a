"""Calling with a weak signal, after a bad warm-up, and across a change."""

from dataclasses import replace

import pytest

from brainswitch.conversation.context import WakingRhythm
from brainswitch.conversation.events import (
    Acknowledge,
    Answer,
    Called,
    CallEnded,
    Layout,
    Offer,
    PhrasesChanged,
    ResponsesMeasured,
    RhythmChanged,
    Standby,
    Text,
    Woke,
)
from brainswitch.conversation.states import Cause, State
from brainswitch.conversation.writing import writer
from brainswitch.events import Fault, Recovered
from brainswitch.phrases.phrase_file import phrase
from conversation.test_calls import choose
from conversation.writing.test_writer import opened, write, write_part
from support.interaction import Rig


def warm_up(rig, is_working=True, **changes):
    today = replace(rig.conductor.context.model.responses["try"], **changes)
    rig.tell(ResponsesMeasured(rig.t, {"try": today}, is_working))


def rebuilt(rig, text, separation=5.0):
    new = Rig(text, separation)
    new.conductor.context.memory = rig.conductor.context.memory
    new.conductor.take_over(rig.conductor)
    new.run(0.1)
    return new


def test_a_wearer_too_weak_for_standby_stays_awake_and_calls_by_adding_up_evidence():
    rig = Rig("[wake]\n[call]", 0.9, noise=1.0)
    rig.run(600)
    assert not rig.of(Standby | Called)
    rig.wish = "Call"
    assert rig.run(900, until=Called)


def test_a_wearer_who_can_wake_is_not_offered_the_slow_call():
    rig = Rig("[call]")
    rig.run(120)
    assert not rig.of(Offer)


def test_standby_follows_the_warm_up_and_the_rhythm_calls_meanwhile():
    rig = Rig("[wake]\n[call]\nhold_s = 60", 3.0)
    rig.run(1)
    warm_up(rig, is_working=False)
    assert rig.conductor.state is State.AWAKE
    assert [each.code for each in rig.of(Fault)] == ["cannot-wake"]
    rig.run(200)
    assert rig.conductor.state is State.AWAKE
    offer = next(p for p in rig.conductor.activities[State.AWAKE]._parts if hasattr(p, "_due_t"))
    offer._due_t += 1000
    rig.run(40)
    rig.beat()
    rig.wish = "Call"
    assert rig.run(60, until=Called)
    warm_up(rig)
    assert rig.of(Recovered)[-1].source == "standby"
    assert rig.run(130, until=Standby)


def test_with_standby_off_for_the_day_the_menus_offer_no_sleep_and_the_board_stays_open():
    menus, board = Rig("[scan]"), opened()
    for rig in (menus, board):
        warm_up(rig, is_working=False)
    menus.run(5)
    assert "Sleep" not in [cell.item for cell in menus.of(Layout)[-1].cells]
    board.wish = "<leave>"
    board.run(200)
    assert board.conductor.state is State.WRITING


@pytest.mark.parametrize(
    "spoilt", [{"spread": 3.5}, {"active_mean": 12.0}, {"idle_mean": 9.0, "active_mean": 13.0}]
)
def test_a_spoilt_warm_up_leaves_calling_as_quick_as_none(spoilt):
    def seconds_to_call(rig):
        rig.run(60)
        return rig.strive("Call", Called, 300).t

    warmed = Rig("[wake]\n[call]", 4.0)
    warm_up(warmed, **spoilt)
    assert seconds_to_call(warmed) <= seconds_to_call(Rig("[wake]\n[call]", 4.0)) + 0.1


def test_a_call_after_a_long_hold_needs_more_than_one_from_standby():
    def rounds(text, start):
        rig = Rig(text, 2.0)
        rig.run(60)
        rig.wish = "Call"
        start(rig)
        assert rig.run(120, until=Called)
        return rig.items(Offer).count("Call")

    assert rounds("[call]", lambda rig: rig.hold(14, Offer)) > rounds("[wake]\n[call]", Rig.beat)


@pytest.mark.parametrize("text", ['[write]\nby = "ear"', 'offers.by = "ear"', 'offers.by = "both"'])
def test_an_open_screen_does_not_silence_a_wearer_who_listens(text):
    rig = Rig(f"{text}\n[scan]")
    rig.show_screen()
    rig.run(30)
    assert len(rig.spoken("prompt")) == len(rig.of(Offer)) > 0


@pytest.mark.parametrize("setting", ["[offers]\ninterval_s = 9", "[scan]\ninterval_s = 9"])
def test_the_time_for_each_item_holds_for_writing_and_questions(setting):
    rig = opened(f"{setting}\n[write]")
    rig.run(30)
    rig.ask()
    rig.run(100, until=Answer)
    assert {"Yes", "No"} < set(rig.items(Offer))
    assert all(each.until - each.t >= 8.4 for each in rig.of(Offer))


def test_a_second_urgent_phrase_leaves_the_first_standing():
    rig = Rig("[console]\n[scan]")
    choose(rig, "Urgent", "Breathing", "Urgent", "Suction")
    first, second = (each.about for each in rig.of(Called))
    assert rig.conductor.context.memory.call == f"{first} {second}"
    rig.run(61)
    assert rig.spoken()[-1] == f"{first} {second}"


def test_undoing_an_answered_call_leaves_a_later_one_standing():
    rig = Rig("[console]\n[scan]\n[call]")
    choose(rig, "Call")
    rig.tell(Acknowledge(rig.t))
    rig.tell(Called(rig.t))  # as from standby, or the writing board
    choose(rig, "Undo")
    assert len(rig.of(CallEnded)) == 1
    assert rig.conductor.context.memory.call == ""


def test_a_new_model_keeps_the_rhythm_that_the_wearer_knows():
    rig = Rig("[wake]", 4.0)
    known = rig.run(1, Standby).efforts
    rig = rebuilt(rig, "[wake]", 3.0)
    assert (rig.of(Standby)[0].efforts, rig.of(RhythmChanged)) == (known, [])
    assert Rig("[wake]", 3.0).run(1, Standby).efforts != known
    rig.run(30)
    assert rig.strive("Wake", Woke, 90)


def test_a_rhythm_that_must_change_is_taught_until_the_wearer_has_used_it():
    rig = Rig("[wake]", 4.0)
    rig.run(1)
    rig = rebuilt(rig, "[wake]", 1.25)
    assert rig.of(RhythmChanged)[0].efforts == rig.of(Standby)[0].efforts
    rig.move(Cause.WAKE)
    rig.move(Cause.SLEEP)
    assert sum("for as long, 5 times" in each for each in rig.spoken("prompt")) == 2
    rig.effort = 3.0
    rig.run(60)
    assert rig.strive("Wake", Woke, 200)
    assert rig.conductor.context.memory.rhythm == WakingRhythm(5, 4, is_new=False)


def test_a_change_finds_the_wearer_in_the_same_menu_with_their_undo():
    text = "[console]\n[wake]\n[scan]\n[call]"
    rig = Rig(text)
    rig.move(Cause.WAKE)
    choose(rig, "Call", "People")
    rig = rebuilt(rig, text)
    assert (rig.conductor.state, rig.of(Layout)[-1].title) == (State.SCANNING, "People")
    choose(rig, "Undo", "Undo")
    assert rig.of(CallEnded)


def test_new_phrases_appear_in_the_menu_that_is_open():
    rig = Rig("[scan]")
    choose(rig, "People")
    menus = rig.conductor.activities[State.SCANNING].menus
    more = (replace(each, items=(phrase("Hello Zoë"), *each.items)) for each in menus.phrases)
    rig.tell(PhrasesChanged(rig.t, tuple(more)))
    choose(rig, "Hello Zoë")


def test_a_change_finds_a_writer_at_their_draft_and_a_sleeper_asleep():
    rig = opened("[wake]\n[write]")
    draft = write_part(rig, "i want tea", "i want")
    rig = rebuilt(rig, "[wake]\n[write]")
    assert (rig.conductor.state, rig.of(Text)[-1].text) == (State.WRITING, draft)
    assert write(rig, "i want tea") == "i want tea"
    rig = Rig("[scan]")
    rig.move(Cause.SLEEP)
    assert rebuilt(rig, "[scan]").conductor.state is State.STANDBY


@pytest.mark.parametrize(("text", "home"), [("[scan]", State.SCANNING), ("", State.STANDBY)])
def test_the_carer_can_lead_the_wearer_out_of_the_writing_board(text, home):
    rig = opened(f"{text}\n[write]")
    draft = write_part(rig, "i want tea", "i want")
    rig.move(Cause.LEAVE)
    memory = rig.conductor.context.memory
    assert (rig.conductor.state, memory.is_writing, memory.draft) == (home, False, draft)


@pytest.mark.parametrize(
    ("before", "after", "separation"),
    [
        ("[scan]\n[write]", "[write]", 5.0),
        ("[switch]\n[write]", "[write]", 5.0),
        ("[write]", "[write]", 0.9),
        ("[switch]", "[switch]\n[write]\nopen_on_waking = true", 5.0),
    ],
)
def test_no_change_leaves_a_writer_with_no_way_to_the_board(before, after, separation):
    rig = Rig(before)
    rig.run(1)
    assert rebuilt(rig, after, separation).conductor.state is State.WRITING


def test_a_change_keeps_the_time_for_which_they_could_not_call():
    rig = Rig("[call]")
    rig.conductor.context.calling.since_s = 12.0
    assert rebuilt(rig, "[call]").conductor.context.calling.since_s == 12.0


def test_undoing_one_of_two_calls_leaves_the_other():
    rig = Rig("[call]")
    first, second = Called(0, "Pain"), Called(0, "Suction")
    for event in (first, second, Acknowledge(0, taken_back=second)):
        rig.tell(event)
    assert rig.conductor.context.memory.call == "Pain"


def test_a_call_from_the_writing_board_does_not_wait_for_proof_of_writing(monkeypatch):
    monkeypatch.setattr(writer, "_NATS_TO_BEGIN", 1000.0)
    rig = opened(screen=False)
    rig.wish = "<call>"
    assert rig.run(300, until=Called)
