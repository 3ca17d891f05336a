"""Standby, waking and calling, on made-up scores."""

import pytest

from brainswitch.events import Chime, Press, Release
from brainswitch.intent.events import Answer, Called, Offer, Select, Standby, Woke
from support.interaction import Rig


def knock(rig, wish, until=Woke | Called, seconds=4):
    rig.run(5)
    rig.wish = wish
    rig.hold(seconds)
    return rig.run(120, until)


def test_it_starts_in_standby_where_efforts_press_nothing():
    rig = Rig("[wake]")
    assert knock(rig, None) is None
    assert isinstance(rig.events[0], Standby)
    assert not rig.of(Press | Release)


def test_the_pattern_wakes_with_a_sound_and_does_not_press():
    rig = Rig("[wake]")
    assert isinstance(knock(rig, "Wake"), Woke)
    rig.hold(2)  # an effort that outlasts the pattern
    rig.run(10)
    assert rig.items(Offer) == ["Wake", "Cancel"] * 2
    assert [each.sound for each in rig.of(Chime)] == ["wake"]
    assert not rig.of(Press | Release)
    rig.hold(2)
    assert len(rig.of(Press)) == 1


def test_it_returns_to_standby_after_a_quiet_time_counted_from_the_last_press():
    rig = Rig("[wake]\nstandby_after_s = 30")
    knock(rig, "Wake")
    rig.run(20)
    rig.hold(2)
    assert rig.run(60, until=Standby).t - rig.of(Press)[0].t == pytest.approx(30, abs=0.2)
    assert rig.of(Chime)[-1].sound == "standby"


def test_a_score_that_is_stuck_high_prompts_once_and_never_wakes():
    rig = Rig("[wake]\n[call]")
    rig.run(5)
    rig.hold(600)
    assert not rig.of(Woke | Called)
    assert rig.spoken("prompt").count("Relax") == 1


@pytest.mark.parametrize("drift", [-3.0, 3.0])
def test_a_baseline_that_has_drifted_does_not_shut_the_wearer_out(drift):
    rig = Rig("[wake]")
    rig.drift = drift
    assert rig.run(600, until=Woke) is None
    assert isinstance(knock(rig, "Wake"), Woke)


@pytest.mark.parametrize("separation", [2.0, 5.0])
def test_an_hour_of_noise_does_not_wake(separation):
    rig = Rig("[wake]\n[call]", separation, noise=1.0)
    assert rig.run(3600, until=Woke | Called) is None
    assert rig.of(Offer)


def test_the_call_works_from_standby_and_does_not_wake():
    rig = Rig("[wake]\n[call]")
    assert isinstance(knock(rig, "Call"), Called)
    rig.run(10)
    rig.hold(2)
    assert not rig.of(Woke | Press)


def test_when_awake_only_a_long_hold_offers_the_call():
    rig = Rig("[call]")
    assert knock(rig, "Call", seconds=5) is None
    assert isinstance(knock(rig, "Call", seconds=11), Called)
    assert len(rig.of(Press)) == len(rig.of(Release)) == 2


def test_a_lasting_fault_abandons_the_pattern():
    rig = Rig("[wake]")
    knock(rig, "Wake", until=Offer)
    rig.run(10)
    rig.fault(1, "flat")
    assert rig.run(120, until=Woke) is None
    assert isinstance(knock(rig, "Wake"), Woke)


def test_a_question_is_answered_in_standby():
    rig = Rig("[wake]")
    rig.wish = "No"
    rig.ask()
    assert rig.run(60, until=Answer).answer == "no"
    assert rig.run(60, until=Offer | Woke) is None


def test_the_scanner_is_silent_in_standby_and_its_selections_keep_the_gate_awake():
    rig = Rig("[wake]\nstandby_after_s = 60\n[scan]")
    assert rig.run(60, until=Offer) is None
    knock(rig, "Wake")
    rig.wish = "People"
    selected = rig.run(60, until=Select)
    assert rig.run(120, until=Standby).t - selected.t == pytest.approx(60, abs=0.2)
    assert rig.run(60, until=Offer) is None
