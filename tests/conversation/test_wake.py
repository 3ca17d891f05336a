"""Standby, waking and the long hold, on made-up scores."""

import pytest

from brainswitch.conversation.events import Answer, Called, Offer, Select, Standby, Woke
from brainswitch.conversation.states import Cause, State
from brainswitch.events import Chime, Fault, Press, Recovered, Release, Say
from support.interaction import Rig, model_with


def rouse(rig, wish, until=Woke | Called, pace=1.0):
    rig.run(15)
    rig.wish = wish
    rig.beat(pace)
    return rig.run(120, until)


def test_it_starts_in_standby_where_efforts_press_nothing():
    rig = Rig("[wake]")
    assert rouse(rig, None) is None
    assert isinstance(rig.events[0], Standby)
    assert not rig.of(Press | Release)


@pytest.mark.parametrize("pace", [0.9, 1.0, 1.1])
def test_the_rhythm_wakes_with_a_sound_and_does_not_press(pace):
    rig = Rig("[wake]")
    assert isinstance(rouse(rig, "Wake", pace=pace), Woke)
    rig.hold(2)  # an effort that outlasts the pattern
    rig.run(10)
    assert rig.items(Offer) == ["Wake", "Cancel", "Wake"]
    assert [each.sound for each in rig.of(Chime)] == ["wake"]
    assert not rig.of(Press | Release)
    rig.hold(2)
    assert len(rig.of(Press)) == 1


def test_a_weaker_model_is_given_a_longer_rhythm():
    patterns = [Rig("[wake]", each).run(1, Standby).efforts for each in (1.2, 2.5, 5.0)]
    assert [len(each) for each in patterns] == [5, 4, 3]
    assert patterns[2] == ((0, 4), (8, 12), (16, 20))


@pytest.mark.parametrize("separation", [2.0, 5.0])
@pytest.mark.parametrize("seconds", [4, 12, 30, 300])
def test_one_effort_of_any_length_leaves_it_silent(separation, seconds):
    rig = Rig("[wake]\n[call]", separation)
    rig.run(40)
    rig.hold(seconds)
    rig.run(40)
    assert not rig.of(Say | Offer | Chime)


def test_a_false_start_is_refused_after_one_round():
    rig = Rig("[wake]", 3.5)
    assert rouse(rig, None, until=Chime).sound == "standby"
    assert rig.items(Offer) == ["Wake", "Cancel"]


def test_it_returns_to_standby_after_a_quiet_time_counted_from_the_last_press():
    rig = Rig("[wake]\nstandby_after_s = 30")
    rouse(rig, "Wake")
    rig.run(20)
    rig.hold(2)
    assert rig.run(60, until=Standby).t - rig.of(Release)[0].t == pytest.approx(30, abs=0.3)
    assert rig.of(Chime)[-1].sound == "standby"


@pytest.mark.parametrize("drift", [-3.0, 3.0])
def test_a_baseline_that_has_drifted_does_not_shut_the_wearer_out(drift):
    rig = Rig("[wake]")
    rig.run(60)
    rig.drift = drift
    assert rig.run(150, until=Woke) is None
    assert isinstance(rouse(rig, "Wake"), Woke)


def test_half_an_hour_of_noise_does_not_wake_and_is_nearly_silent():
    rig = Rig("[wake]\n[call]", 2.0, noise=1.0)
    assert rig.run(1800, until=Woke | Called) is None
    assert sum(each.until - each.t for each in rig.of(Offer)) < 0.1 * 1800


def test_the_call_works_from_standby_and_does_not_wake():
    rig = Rig("[wake]\n[call]")
    assert isinstance(rouse(rig, "Call"), Called)
    rig.run(10)
    rig.hold(2)
    assert not rig.of(Woke | Press)


def test_when_awake_only_a_long_hold_offers_the_call():
    rig = Rig("[call]")
    rig.wish = "Call"
    for seconds, outcome in ((5, type(None)), (12, Called)):
        rig.run(15)
        rig.hold(seconds)
        assert isinstance(rig.run(60, until=Called), outcome)
    assert len(rig.of(Press)) == len(rig.of(Release)) == 2


def test_a_long_hold_is_heard_at_the_separation_that_real_models_have():
    heard = 0
    for seed in range(30):
        rig = Rig("[call]", 1.9, noise=1.0, seed=seed)
        rig.run(40)
        heard += rig.hold(18, until=Say) is not None
    assert heard >= 23


def test_a_lasting_fault_abandons_the_challenge():
    rig = Rig("[wake]")
    rouse(rig, "Wake", until=Offer)
    rig.run(10)
    rig.fault(1, "flat")
    assert rig.run(60, until=Woke) is None
    assert isinstance(rouse(rig, "Wake"), Woke)


def test_bursts_that_void_every_offer_end_the_challenge_and_are_a_fault():
    rig = Rig("[call]")
    rig.run(15)
    rig.hold(14)
    assert rig.conductor.state is State.CALLING
    for _ in range(5):
        rig.run(6)
        rig.fault(2)
    assert rig.conductor.state is State.AWAKE
    assert [each.code for each in rig.of(Fault) if each.source == "offers"] == ["voided"]
    rig.run(4)
    rig.hold(1)
    assert len(rig.of(Press)) == 2
    assert rig.run(30, until=Recovered).source == "offers"


def test_a_question_is_answered_in_standby():
    rig = Rig("[wake]")
    rig.wish = "No"
    rig.ask()
    assert rig.run(60, until=Answer).answer == "no"
    assert rig.run(60, until=Offer | Woke) is None


def test_the_scanner_is_silent_in_standby_and_its_selections_keep_the_device_awake():
    rig = Rig("[wake]\nstandby_after_s = 60\n[scan]")
    assert rig.run(60, until=Offer) is None
    rouse(rig, "Wake")
    rig.wish = "People"
    selected = rig.run(60, until=Select)
    assert rig.run(120, until=Standby).t - selected.t == pytest.approx(60, abs=0.2)
    assert rig.run(60, until=Offer) is None


def test_standby_waits_for_a_selection_that_is_under_way():
    rig = Rig("[wake]\nstandby_after_s = 10\n[scan]", 2.0)
    rig.run(30)
    rig.move(Cause.WAKE)
    rig.wish = "Urgent"
    assert isinstance(rig.run(200, until=Select | Standby), Select)
    assert rig.t > 45


def test_the_carer_can_wake_it_and_send_it_to_sleep():
    rig = Rig("[wake]")
    rig.move(Cause.WAKE)
    rig.run(1)
    rig.hold(1)
    rig.move(Cause.SLEEP)
    names = [each.name for each in rig.of(Woke | Standby | Press | Release)]
    assert names == ["standby", "woke", "press", "release", "standby"]


def test_a_model_that_could_never_wake_it_leaves_it_awake():
    rig = Rig("[wake]\nstandby_after_s = 10", model=model_with(5.0, responses={}))
    rig.run(30)
    rig.move(Cause.SLEEP)
    rig.hold(1)
    assert rig.of(Press)
    assert not rig.of(Standby)
