"""What is said is heard whole, and nothing is offered under it."""

import pytest

from brainswitch.conversation.events import Called, Offer, Queued, Ring
from brainswitch.conversation.speech_schedule import ALARM_S, Pace
from brainswitch.conversation.states import Cause
from brainswitch.events import Say
from support.interaction import Rig

LONG = "please ring my sister and ask her to come on sunday with the children and the dog"
STEP = '[switch]\nsecond_pin = 27\n[scan]\nmode = "step"'


def speech_s(*texts):
    return sum(map(Pace().speech_s, texts))


def cutting(rig):
    return [each.text for each in rig.of(Say) if not isinstance(each, Queued)]


def test_a_call_that_repeats_during_a_question_does_not_cut_it_off():
    rig = Rig("[console]\n[call]\nrepeat_s = 30")
    rig.tell(Called(0))
    rig.run(29)
    rig.ask(LONG)
    asked_t = rig.t
    assert rig.run(2, until=Ring)
    assert cutting(rig) == [LONG]
    assert rig.run(30, until=Offer).t > asked_t + speech_s(LONG, "Please come.") + ALARM_S


def test_a_question_put_while_the_wearer_is_speaking_waits_for_them():
    rig = Rig("[yes_no]")
    rig.tell(Say(0, LONG, "wearer"))
    rig.run(1)
    rig.ask("Now?")
    assert rig.run(30, until=Offer).t > speech_s(LONG, "Now?")


@pytest.mark.parametrize("text", ["[scan]", STEP])
def test_no_item_is_offered_under_a_long_urgent_phrase_and_its_alarm(text):
    rig = Rig(f"[console]\n{text}")
    rig.run(10, until=Offer)
    rig.run(1)
    rig.tell(Say(rig.t, LONG, "wearer"), Called(rig.t, LONG))
    assert rig.t + speech_s(LONG, "Please come.") + ALARM_S < rig.run(30, until=Offer).t
    assert len(set(rig.items(Offer))) == 1


def test_two_things_said_at_once_are_both_heard():
    rig = Rig("[write]")
    rig.conductor.context.memory.draft = "i wa"
    rig.move(Cause.WRITE)
    assert rig.spoken("prompt") == [*cutting(rig), "i wa"]
    assert "screen is not showing" in cutting(rig)[0]


def test_opening_the_board_does_not_cut_off_a_question():
    rig = Rig("[write]")
    rig.ask(LONG)
    rig.run(1)
    rig.move(Cause.WRITE)
    assert cutting(rig) == [LONG]


def test_what_was_said_while_the_board_was_off_is_not_waited_for_afterwards():
    rig = Rig("[console]\n[scan]\n[call]")
    rig.tell(Called(0))
    rig.break_signal("board-off")
    for _ in range(50):
        rig.conductor.pass_time(60)
        rig.tell()
    rig.conductor.pass_time(10)
    rig.mend_signal()
    assert rig.run(8, until=Offer)
