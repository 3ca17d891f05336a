"""The warm-up and practice on the sample clock, with a synthetic wearer."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from brainswitch.calibration import drills
from brainswitch.calibration.coach import HIT, MISS, Tally
from brainswitch.calibration.drill_sessions import TOO_SHORT, Practice, WarmUp
from brainswitch.calibration.events import Finished, Prompt
from brainswitch.calibration.plan import plan_session, seconds_of
from brainswitch.calibration.session import Session
from brainswitch.calibration.warm_up_verdict import judge
from brainswitch.decode.bundle import load_model
from brainswitch.decode.model import Response
from brainswitch.errors import UserError
from brainswitch.events import Chime, Say
from brainswitch.pipeline import Pipeline
from brainswitch.signal.stream import Block
from brainswitch_tools.dataset.labels import choose_labels
from brainswitch_tools.simulator.wearer import SyntheticWearer
from support.models import quick_model

RELEASED = Path(__file__).parents[1] / "compatibility" / "0.1.0"
ALL_HIT = Tally(12, 12, 0)


def sit(kind, model, does=lambda label: label, at_trial=lambda session, count: []):
    """The drill_session, its words and its events. The wearer `does` something at each label."""
    drill_session = kind(Pipeline(model, model.channels, model.rate_hz), is_running=False)
    plan = plan_session(drill_session.drill, seed=0)
    session = Session(
        plan, model.channels, model.rate_hz, None, lambda entry: None, accept_epilepsy_warning=True
    )
    wearer, events, trials = SyntheticWearer(model.channels, model.rate_hz, run=2), [], 0
    new = session.start()
    while True:
        for event in new:
            events.append(event)
            if isinstance(event, Finished):
                return drill_session, drill_session.conclude(event), events
            if isinstance(event, Prompt):
                wearer.intend(does(event.label))
                events += drill_session.follow(event)
        block = Block(wearer.read(2 * model.hop_samples))
        cued = any(isinstance(each, Prompt) and each.kind == "trial" for each in new)
        trials += cued
        new = (
            drill_session.feed(block)
            + session.feed(block)
            + (at_trial(session, trials) if cued else [])
        )


def said(events):
    return [event.text for event in events if isinstance(event, Say)]


@cache
def released(name):
    return load_model(RELEASED / f"{name}.bsm")


def test_a_good_day_is_heard_as_one_with_no_sound_in_a_trial():
    drill_session, words, events = sit(WarmUp, quick_model())
    assert words == "As good as usual."
    assert 35 < drill_session.coach.idle_s < 60
    tally = drill_session.day.tally
    assert said(events).count(HIT) == tally.hits >= 0.8 * tally.targets >= 8
    kind = None
    for event in events:
        kind = event.kind if isinstance(event, Prompt) else kind
        assert kind != "trial" or isinstance(event, Prompt) or said([event]) != [HIT]
        assert not isinstance(event, Chime)


def test_a_wearer_who_does_nothing_is_not_flattered_yet_still_listened_for():
    drill_session, words, events = sit(WarmUp, quick_model(), does=lambda label: None)
    assert words.startswith("Not working")
    assert said(events).count(MISS) >= drill_session.day.tally.targets - 2
    today = drill_session.day.responses["right"]
    assert (today.active_mean - today.idle_mean) / today.spread == pytest.approx(1)


def test_practice_clicks_and_counts_presses_at_the_wrong_time_as_strays():
    drill_session, words, events = sit(Practice, quick_model())
    tally = drill_session.coach.tally
    assert tally.hits >= tally.targets - 1 >= 6
    assert sum(isinstance(each, Chime) for each in events) == tally.hits + tally.false_presses
    assert words.startswith(f"Hits: {tally.hits} of {tally.targets}.")
    contrary, _, _ = sit(
        Practice, quick_model(), lambda label: "right" if label == "rest" else None
    )
    assert contrary.coach.tally.false_presses > contrary.coach.tally.hits


def test_a_trial_that_was_broken_off_is_not_counted_and_a_short_warm_up_says_nothing():
    def meddle(session, count):
        return (
            session.stop()
            if count == 4
            else session.pause() + session.resume()
            if count == 2
            else []
        )

    drill_session, words, _ = sit(WarmUp, quick_model(), at_trial=meddle)
    assert (words, drill_session.day, drill_session.coach.tally.targets) == (TOO_SHORT, None, 2)


@pytest.mark.parametrize("name", ["ssvep", "scan", "sequence", "formant"])
def test_every_kind_of_model_is_read_for_each_of_its_classes(name):
    model = released(name)
    drill_session, _, _ = sit(WarmUp, model)
    assert 90 < seconds_of(plan_session(drill_session.drill, 0)) < 150
    for each in model.classes:
        assert min(len(drill_session.coach.readings(each, tried)) for tried in (each, None)) >= 3
    assert set(drill_session.day.responses) == set(model.classes)


@pytest.mark.parametrize(
    ("classes", "idle"), [(("left+right",), "rest"), (("T1+T2",), "T0"), (("13Hz", "17Hz"), "rest")]
)
def test_a_warm_up_is_labelled_as_the_models_recordings_were(classes, idle):
    drill = drills.warm_up(replace(quick_model(), classes=classes, idle=idle))
    steps = [step for passage in plan_session(drill) for step in passage]
    recipe = drill.recipe
    assert (
        choose_labels({s.label for s in steps} - {None}, recipe.classes, recipe.idle).classes
        == classes
    )
    assert {s.label for s in steps if s.kind == "rest"} == {idle}
    assert not any("+" in step.say or "Hz" in step.say for step in steps)
    assert 100 < seconds_of([steps]) < 140


def test_too_many_classes_are_refused():
    with pytest.raises(UserError, match="too many"):
        drills.warm_up(replace(quick_model(), classes=tuple("abcdefgh")))


def judged(rise, level=0.0, trials=12, seed=0, tally=ALL_HIT, usual=2.0, idle_s=60):
    response = Response(2, 4, usual, 0.0, 1.0, free_mean=-0.5)
    model = replace(quick_model(), responses={"right": response}, estimate={"hit": 0.7})
    noise = np.random.default_rng(seed).normal(level, 1, (2, trials))
    return judge(
        model, lambda _, tried: list(noise[0] + rise if tried else noise[1]), tally, idle_s
    )


def shares(rise, **options):
    verdicts = [judged(rise, seed=seed, **options).verdict for seed in range(400)]
    return {each: verdicts.count(each) / 400 for each in ("usual", "weaker", "not working")}


def test_the_verdict_seldom_flatters():
    assert shares(0)["not working"] > 0.93
    assert shares(0, usual=0.3)["not working"] > 0.93
    assert shares(1)["usual"] < 0.12
    assert shares(2)["usual"] > 0.7


def test_a_clear_response_that_does_not_press_is_weaker():
    assert judged(3).verdict == "usual"
    assert judged(3, tally=Tally(3, 12, 0)).verdict == "weaker"
    assert judged(3, tally=Tally(12, 12, 6)).verdict == "weaker"
    assert judged(3, tally=Tally(12, 12, 6), idle_s=180).verdict == "usual"


def test_the_fewer_the_trials_the_nearer_to_training():
    def mean_rise(trials):
        found = (judged(1.1, trials=trials, seed=s).responses["right"] for s in range(100))
        return np.mean([each.active_mean - each.idle_mean for each in found])

    assert 2 > mean_rise(3) > mean_rise(12) + 0.1 > mean_rise(200) + 0.2 > 1.25
    moved = judged(2, level=5).responses["right"]
    assert (moved.idle_mean, moved.free_mean) == pytest.approx((5, 4.5), abs=0.7)


def test_trials_with_no_signal_are_not_working():
    assert (
        judge(quick_model(), lambda name, tried: [], Tally(0, 12, 0), 60).verdict == "not working"
    )
