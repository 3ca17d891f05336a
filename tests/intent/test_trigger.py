from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from brainswitch.decode.model import TriggerSettings
from brainswitch.intent.trigger import Trigger

SETTINGS = TriggerSettings(threshold=0.8, release_below=0.5, dwell_hops=3, refractory_s=4)


def feed(trigger, scores, start=0):
    events = [] if start else trigger.step(-1, [0.0])
    for t, score in enumerate(scores, start):
        events += trigger.step(t, score if isinstance(score, list) else [score])
    return [(event.name, event.t, event.class_name) for event in events]


def test_one_wavering_intention_is_one_press():
    scores = [0.1, 0.9, 0.9, 0.9, 0.6, 0.9, 0.9, 0.9, 0.55, 0.9, 0.4]
    assert feed(Trigger(["a"], SETTINGS), scores) == [("press", 3, "a"), ("release", 10, "a")]


def test_a_peak_shorter_than_the_dwell_does_nothing():
    assert feed(Trigger(["a"], SETTINGS), [0.9, 0.9, 0.7] * 5) == []


def test_nothing_presses_in_the_refractory_time():
    events = feed(Trigger(["a"], SETTINGS), [0.9] * 3 + [0.1] + [0.9] * 8)
    assert events == [("press", 2, "a"), ("release", 3, "a"), ("press", 9, "a")]


def test_the_dwell_starts_again_when_another_class_leads():
    scores = [[0.9, 0.0]] * 2 + [[0.0, 0.9]] * 3
    assert feed(Trigger(["a", "b"], SETTINGS), scores) == [("press", 4, "b")]


def test_after_an_interruption_the_same_intention_does_not_press_again():
    trigger = Trigger(["a"], SETTINGS)
    feed(trigger, [0.9] * 3)
    assert [event.name for event in trigger.interrupt(3)] == ["release"]
    assert feed(trigger, [0.9] * 20, start=4) == []
    assert feed(trigger, [0.1, 0.9, 0.9, 0.9], start=24) == [("press", 27, "a")]


def test_a_score_that_is_not_a_number_releases_and_never_presses():
    events = feed(Trigger(["a"], SETTINGS), [0.9] * 3 + [float("nan")] * 20)
    assert events == [("press", 2, "a"), ("release", 3, "a")]


def test_sensitivity_lowers_the_threshold_within_limits():
    trigger = Trigger(["a"], SETTINGS)
    trigger.set_sensitivity(1)
    assert feed(trigger, [0.7] * 3) == [("press", 2, "a")]
    trigger.set_sensitivity(100)
    assert trigger.threshold > 0.3


@given(st.lists(st.floats(0, 1), max_size=80))
def test_presses_and_releases_alternate(scores):
    names = [name for name, _, _ in feed(Trigger(["a"], SETTINGS), scores)]
    assert names == (["press", "release"] * len(names))[: len(names)]


def test_a_score_that_is_high_from_the_start_does_not_press():
    assert feed(Trigger(["a"], SETTINGS), [0.9] * 20, start=1) == []


def test_a_dip_shorter_than_the_release_time_does_not_end_the_press():
    trigger = Trigger(["a"], replace(SETTINGS, release_hops=3))
    scores = [0.9] * 3 + [0.1, 0.1, 0.9] * 2 + [0.1] * 3
    assert feed(trigger, scores) == [("press", 2, "a"), ("release", 11, "a")]


def test_another_class_over_the_threshold_ends_a_press():
    trigger = Trigger(["a", "b"], replace(SETTINGS, release_below=0.01))
    events = feed(trigger, [[0.9, 0.0]] * 3 + [[0.1, 0.9]])
    assert events == [("press", 2, "a"), ("release", 3, "a")]


def test_raising_the_sensitivity_past_the_present_score_does_not_press():
    trigger = Trigger(["a"], SETTINGS)
    feed(trigger, [0.7] * 3)
    trigger.set_sensitivity(1)
    assert feed(trigger, [0.7] * 9, start=3) == []
    assert feed(trigger, [0.1, 0.7, 0.7, 0.7], start=12) == [("press", 15, "a")]


def test_moving_the_sensitivity_down_and_back_does_not_double_a_press():
    trigger = Trigger(["a"], SETTINGS)
    feed(trigger, [0.85] * 3)
    trigger.set_sensitivity(-2)
    assert feed(trigger, [0.85] * 2, start=3) == [("release", 3, "a")]
    trigger.set_sensitivity(0)
    assert feed(trigger, [0.85] * 20, start=5) == []
