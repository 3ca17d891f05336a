"""Yes/no on made-up scores."""

from collections import Counter
from dataclasses import replace

import pytest

from brainswitch.conversation.events import Answer, Offer, OffersLabelled
from brainswitch.conversation.speech_schedule import Pace
from brainswitch.conversation.states import Cause
from brainswitch.errors import UserError
from brainswitch.events import Fault, Press, Release, Say
from support.interaction import Rig, model_with


def answer(rig, wish):
    rig.wish = wish
    rig.ask()
    return rig.run(600, until=Answer).answer


@pytest.mark.parametrize("wish", ["Yes", "No"])
def test_the_answer_is_spoken_as_the_wearer_and_presses_nothing(wish):
    rig = Rig("[yes_no]")
    assert answer(rig, wish) == wish.lower()
    rig.run(10)
    assert rig.spoken() == [wish.lower()]
    assert rig.spoken("prompt")[:3] == ["Tea?", "Yes", "No"]
    assert rig.of(Answer)[0].confidence >= 0.95
    assert not rig.of(Press | Release)


@pytest.mark.parametrize("separation", [1.5, 3.0, 5.0])
@pytest.mark.parametrize("drift", [-3.0, 0.0, 2.0, 20.0])
def test_doing_nothing_is_not_an_answer_wherever_the_baseline_is(separation, drift):
    rig = Rig("[yes_no]", separation)
    rig.drift = drift
    assert answer(rig, None) == "not sure"
    assert rig.spoken() == []


def test_a_weak_model_abstains_rather_than_errs():
    rig = Rig("[yes_no]", 1.5, noise=1.0)
    tally = Counter(
        (wish, answer(rig, wish)) for wish in ["Yes", "No", None, None, None, None] * 50
    )
    assert tally["Yes", "yes"] + tally["No", "no"] > 50
    assert tally["Yes", "no"] + tally["No", "yes"] <= 1
    assert tally[None, "not sure"] >= 0.94 * 200


def test_a_lingering_response_does_not_answer_for_the_next_offer():
    rig = Rig("[yes_no]", 3.0, noise=1.0)
    rig.spill = 0.5
    assert "no" not in [answer(rig, "Yes") for _ in range(30)]


def test_offers_wait_for_the_question_and_readings_for_the_prompt():
    rig = Rig("[yes_no]")
    question = "Would you like me to open the window a little wider?"
    rig.ask(question)
    offer = rig.run(30, until=Offer)
    assert offer.t > Pace().speech_s(question)
    assert offer.cue >= offer.t + 0.4


def test_with_no_question_presses_pass_and_nothing_is_added():
    rig = Rig("[yes_no]")
    rig.run(1)
    rig.hold(4)
    rig.run(60)
    assert [event.name for event in rig.events] == ["press", "release"]


def test_a_question_lets_go_of_a_held_press_once():
    rig = Rig("[yes_no]")
    rig.run(1)
    rig.hold(1)
    rig.ask()
    assert len(rig.of(Release)) == 1
    rig.run(5)
    assert len(rig.of(Release)) == 1


def test_a_new_question_starts_from_nothing():
    rig = Rig("[yes_no]")
    rig.wish = "Yes"
    rig.ask()
    rig.run(9)
    assert answer(rig, None) == "not sure"
    assert len(rig.of(Answer)) == 1


def test_a_brief_fault_voids_the_offer_which_is_made_again():
    rig = Rig("[yes_no]")
    rig.wish = "Yes"
    rig.ask()
    rig.run(30, until=Offer)
    rig.run(4)
    rig.wish = None
    rig.fault(1)
    assert rig.run(200, until=Answer).answer == "not sure"
    assert rig.items(Offer)[:3] == ["Yes", "Yes", "No"]


@pytest.mark.parametrize(("seconds", "code"), [(11, "burst"), (0, "flat")])
def test_a_lasting_fault_ends_the_question(seconds, code):
    rig = Rig("[yes_no]")
    rig.wish = "Yes"
    rig.ask()
    rig.run(9)
    rig.fault(seconds, code)
    rig.run(60)
    assert [(each.answer, each.reason) for each in rig.of(Answer)] == [
        ("not sure", f"It is {code}.")
    ]


def test_endless_brief_faults_end_it_too():
    rig = Rig("[yes_no]\nrounds = 2")
    rig.ask()
    for _ in range(20):
        rig.run(4)
        rig.fault(1)
    assert [each.answer for each in rig.of(Answer)] == ["not sure"]


def test_a_pause_ends_the_question_and_one_put_during_a_fault_is_not_left_open():
    rig = Rig("[yes_no]")
    rig.ask()
    rig.move(Cause.PAUSE)
    rig.move(Cause.RESUME)
    rig.tell(Fault(rig.t, "", "", "flat"))
    rig.ask()
    assert [each.answer for each in rig.of(Answer)] == ["not sure"] * 2


def test_a_model_with_no_measured_response_is_never_sure():
    rig = Rig("[yes_no]", model=model_with(5.0, responses={}))
    rig.ask()
    assert rig.of(Answer)[0].answer == "not sure"
    assert "tells an effort from rest too poorly" in rig.of(Answer)[0].reason
    assert [each.text for each in rig.of(Say)] == ["The question could not be asked."]


@pytest.mark.parametrize(("wish", "light"), [("Yes", "10Hz"), ("No", "15Hz")])
def test_two_classes_answer_at_once_with_a_rest_between(wish, light):
    rig = Rig("[yes_no]", model=model_with(5.0, ("10Hz", "15Hz"), paradigm="ssvep"))
    assert answer(rig, wish) == wish.lower()
    assert rig.items(Offer) == ["Answer", "Relax", "Answer"]
    assert rig.of(Offer)[0].groups[light] == (wish,)


def test_a_light_that_reads_badly_gives_way_to_a_spare_one_and_the_wearer_is_told():
    model = model_with(4.0, ("10Hz", "15Hz", "20Hz"), paradigm="ssvep")
    weak = replace(model.responses["10Hz"], active_mean=0.5)
    rig = Rig("[yes_no]", model=replace(model, responses=model.responses | {"10Hz": weak}))
    assert answer(rig, "Yes") == "yes"
    assert rig.of(Offer)[0].groups == {"20Hz": ("Yes",), "15Hz": ("No",)}
    assert "Light 3 is yes, and light 2 is no." in rig.spoken("prompt")[0]


@pytest.mark.parametrize("keys", ["", "confidence = 0.5\nrounds = 1"])
@pytest.mark.parametrize("seconds", [4, 9, 15])
@pytest.mark.parametrize("after_s", [1, 3, 7, 9])
def test_one_stray_effort_is_never_an_answer(keys, seconds, after_s):
    rig = Rig(f"[yes_no]\n{keys}")
    rig.run(20)
    rig.ask()
    rig.run(after_s)
    rig.hold(seconds)
    rig.run(150)
    assert [each.answer for each in rig.of(Answer)] == ["not sure"]


def test_it_gives_up_only_after_whole_rounds():
    for separation in (1.5, 2.0, 2.5, 3.0, 5.0):
        rig = Rig("[yes_no]", separation)
        rig.run(20)
        assert answer(rig, None) == "not sure"
        assert rig.items(Offer)[-1] == "No"


def test_the_offers_behind_an_answer_are_told_with_what_was_asked():
    rig = Rig("[yes_no]")
    answer(rig, "No")
    (known,) = rig.of(OffersLabelled)
    assert [each.tried for each in known.offers] == ["try", None, "try"]
    cues = [each.cue for each in rig.of(Offer)]
    assert [round(each.cue_t, 4) for each in known.offers] == cues[1:]


def test_one_class_that_is_stuck_high_is_not_an_answer():
    rig = Rig('[yes_no]\nno = "B"', model=model_with(5.0, ("a", "b")))
    rig.uses, rig.holding = "b", True
    assert answer(rig, None) == "not sure"


@pytest.mark.parametrize(
    ("keys", "idle", "message"),
    [
        ('no = "c"', "rest", "choices are: a, b"),
        ('no = "a"', "rest", "both"),
        ('no = "b"', None, "doing nothing"),
    ],
)
def test_classes_that_cannot_serve_are_refused(keys, idle, message):
    with pytest.raises(UserError, match=message):
        Rig(f"[yes_no]\n{keys}", model=model_with(5.0, ("a", "b"), idle=idle))
