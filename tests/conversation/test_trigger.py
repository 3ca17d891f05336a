from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainswitch.conversation.trigger import ATTEMPT_S, FAINT_WAIT_S, Trigger
from brainswitch.decode.model import Response, TriggerSettings, probability
from brainswitch.decode.stages import Chain, Stage
from support.interaction import model_with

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


BRISK = TriggerSettings(0.8, 0.4, dwell_hops=2, refractory_s=0.5, release_hops=4)
CUED = TriggerSettings(0.6, 0.6, dwell_hops=1, refractory_s=0.0)
LEVELS = np.arange(-2, 2.1, 0.25).tolist()
REST = [0.2] * 15
SWINGS = st.lists(st.tuples(st.floats(0, 1), st.integers(1, 25)), max_size=20).map(
    lambda steps: [score for score, hops in steps for _ in range(hops)]
)


def play(trigger, scores, start=0):
    """At ten hops a second. Events are given as name and hop."""
    events = [] if start else trigger.step(-1, [0.0])
    for hop, score in enumerate(scores, start):
        events += trigger.step(hop / 10, score if isinstance(score, list) else [score])
    return [(event.name, round(10 * event.t)) for event in events]


def at(sensitivity, settings=BRISK, classes=("a",)):
    trigger = Trigger(classes, settings)
    trigger.set_sensitivity(sensitivity)
    return trigger


def presses(trigger, scores):
    return [hop for name, hop in play(trigger, scores) if name == "press"]


@pytest.mark.parametrize("sensitivity", LEVELS[8:])
def test_a_raised_sensitivity_never_leaves_the_switch_held_at_rest(sensitivity):
    assert presses(at(sensitivity), ([0.3] * 15 + [0.9] * 15) * 3) == [16, 46, 76]


def test_each_step_up_catches_fainter_attempts():
    heights = np.linspace(0.5, 0.99, 100).tolist()
    scores = [score for height in heights for score in [height] * 20 + REST]
    caught = [len(presses(at(level), scores)) for level in LEVELS]
    assert caught[0] > 0
    assert (np.diff(caught) > 0).all()


def test_a_score_on_its_way_up_does_not_press_early():
    assert presses(at(2), [0.7] * 8 + [0.9] * 20) == [9]


def test_a_faint_attempt_that_grows_is_one_press():
    events = play(at(2), [0.7] * 20 + [0.9] * 60 + REST)
    assert events == [("press", 11), ("release", 83)]


def test_a_rest_that_sits_high_does_not_swallow_the_attempt_after_it():
    events = play(at(2), [0.7] * 100 + [0.9] * 20)
    assert events == [("press", 11), ("release", 51), ("press", 101)]


def test_a_faint_blink_presses_as_it_ends():
    assert play(at(2), [0.7] * 3 + REST) == [("press", 3), ("release", 6)]


def test_a_brief_swing_of_one_class_among_several_does_not_press():
    assert presses(at(2, classes="ab"), [[0.1, 0.7]] * 5 + [[0.2, 0.2]] * 20) == []


def test_a_faint_press_gives_way_to_a_firm_one_of_another_class():
    trigger = at(2, classes="ab")
    assert play(trigger, [[0.7, 0.1]] * 15) == [("press", 11)]
    events = [each for hop in (15, 16) for each in trigger.step(hop / 10, [0.1, 0.9])]
    assert [(each.name, each.class_name) for each in events] == [("release", "a"), ("press", "b")]


def test_a_fault_ends_a_faint_press_and_forgets_one_that_was_waiting():
    for hops, ended in ((15, ["release"]), (5, [])):
        trigger = at(2)
        play(trigger, [0.7] * hops)
        assert [event.name for event in trigger.interrupt(hops / 10)] == ended
        assert play(trigger, [0.7] * 30 + REST, start=hops) == []


@given(SWINGS, st.sampled_from(LEVELS[8:]))
def test_every_trained_press_is_kept_unless_its_attempt_has_just_pressed(scores, sensitivity):
    eased = presses(at(sensitivity), scores)
    for hop in presses(at(0), scores):
        assert any(hop - 10 * ATTEMPT_S - 1 <= each <= hop for each in eased)


@given(SWINGS)
def test_an_attempt_from_rest_that_presses_does_so_at_every_higher_setting(scores):
    caught = [bool(presses(at(level), REST + scores + REST)) for level in LEVELS]
    assert caught == sorted(caught)


@given(st.lists(st.floats(0.41, 1), max_size=round(10 * (ATTEMPT_S + FAINT_WAIT_S)) - 10))
def test_one_attempt_is_never_two_presses(scores):
    assert all(len(presses(at(level), scores + REST)) <= 1 for level in LEVELS)


@given(st.lists(st.tuples(st.floats(0, 1), st.floats(0, 1), st.floats(-3, 3)), max_size=20))
def test_presses_and_releases_alternate_however_the_sensitivity_moves(steps):
    trigger, events = at(2, classes="ab"), []
    for place, (one, other, level) in enumerate(steps):
        for hop in range(15 * place, 15 * place + 15):
            events += trigger.step(hop / 10, [one, other])
        if abs(level) > 2:
            trigger.set_sensitivity(level % 4 - 2)
    events += trigger.interrupt(99)
    assert [each.name for each in events] == ["press", "release"] * (len(events) // 2)
    assert [each.class_name for each in events[::2]] == [each.class_name for each in events[1::2]]


@given(SWINGS)
def test_back_at_nought_it_is_as_trained(scores):
    trigger = at(2)
    trigger.set_sensitivity(0)
    assert play(trigger, scores) == play(Trigger(["a"], BRISK), scores)


def test_a_cued_score_presses_at_once():
    assert presses(at(1, CUED), [0.4, 0.0, 0.3, 0.0, 0.4]) == [0, 4]


@pytest.mark.parametrize("sensitivity", LEVELS)
def test_no_setting_is_above_the_cap_on_the_scores(sensitivity):
    levels = np.array([[0.0, 1.0, 1.0, 0.2, 1.2]])
    scoring = (
        Stage("baseline", {"levels": levels, "hop_s": 0.1}),
        Stage("calibrate", {"slope": 1.0, "intercepts": np.array([-1.3]), "idle": True}),
    )
    trigger = Trigger.for_model(model_with(1.0, trigger=BRISK, scoring=scoring))
    trigger.set_sensitivity(sensitivity)
    chain = Chain(scoring)
    scores = [chain.apply(np.array([value])).tolist() for value in [0.0] * 300 + [9.0] * 20]
    assert len(presses(trigger, scores)) == 1


def test_no_setting_is_beyond_what_a_weak_cued_model_scores():
    responses = {"try": Response(0.0, 1.0, active_mean=0.3, idle_mean=-0.3, spread=0.5)}
    trigger = Trigger.for_model(model_with(1.0, trigger=CUED, responses=responses))
    trigger.set_sensitivity(-2)
    assert presses(trigger, [0.62, 0.0, probability(0.3 + 2 * 0.5)]) == [2]


def test_sensitivity_has_limits():
    assert (at(100).threshold, at(-100).threshold) == (at(2).threshold, at(-2).threshold)


def test_raising_the_sensitivity_past_the_present_score_does_not_press():
    trigger = at(0)
    play(trigger, [0.7] * 3)
    trigger.set_sensitivity(2)
    assert play(trigger, [0.7] * 30, start=3) == []
    assert play(trigger, REST + [0.7] * 15, start=33)[0][0] == "press"


@pytest.mark.parametrize("score", [0.7, 0.85])
def test_moving_the_sensitivity_down_and_back_does_not_double_a_press(score):
    trigger = at(2)
    events = play(trigger, [score] * 15)
    for start, level in ((15, -2), (20, 2)):
        trigger.set_sensitivity(level)
        events += play(trigger, [score] * start, start)
    events += play(trigger, REST, start=40)
    assert [name for name, _ in events] == ["press", "release"]
