"""The arithmetic of weighing offers."""

import math

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from brainswitch.conversation.aac.scanner import BASELINE_VARIANCE, Evidence, confidences
from brainswitch.conversation.inference.readings import MAX_SEPARATION, CueReader, scale_of
from brainswitch.events import Score
from brainswitch_tools.training.responses import cautious_response
from support.interaction import model_with


def gathered(readings, items=2, separation=2.0):
    evidence = Evidence(separation, passes=8, items=items)
    for place, reading in enumerate(readings):
        evidence.add(place % items, reading)
    return evidence


def test_the_ratio_is_that_of_two_normals_with_a_shared_baseline():
    readings = np.random.default_rng(0).normal(0, 1, 9) + 1 + 2.0 * (np.arange(9) % 3 == 1)
    covariance = np.eye(9) + BASELINE_VARIANCE
    trying = multivariate_normal(2.0 * (np.arange(9) % 3 == 1), covariance)
    idle = multivariate_normal(np.zeros(9), covariance)
    expected = trying.logpdf(readings) - idle.logpdf(readings)
    assert gathered(readings, items=3).lately(1) == pytest.approx(expected)


def test_a_rise_in_every_item_is_evidence_for_none():
    assert gathered([3.0] * 16).lately(0) < 0


def test_a_late_start_is_not_held_against_the_wearer():
    evidence = gathered([0, 0] * 6 + [3, 0] * 2)
    assert evidence.lately(0) > 4


def test_a_selection_spends_its_evidence():
    evidence = gathered([3, 0] * 4)
    evidence.settle(0)
    assert evidence.lately(0) == evidence.lately(1) == 0


def test_confidences_share_out_what_idle_leaves():
    assert confidences([0, 0], idle_prior=0.8) == pytest.approx([0.1, 0.1])
    assert confidences([1e4, 1e4 - math.log(3)], 0.5) == pytest.approx([0.75, 0.25])


def test_a_flawless_model_is_not_believed_without_limit():
    scale = scale_of(model_with(40.0))
    assert scale.separation == MAX_SEPARATION
    assert scale.read(Score(0, {}, readouts={"try": 20.0})) == MAX_SEPARATION / 2


def test_the_class_called_yes_is_the_one_that_acts():
    assert scale_of(model_with(3.0, ("no", "Yes"))).class_name == "Yes"


def test_a_reading_needs_most_of_its_window():
    listener = CueReader(scale_of(model_with(3.0)), cue_t=0.0)
    for t in (1.0, 2.5, 3.0, 4.0):
        listener.hear(t, [Score(t, {"try": 0.99})])
    assert listener.done
    assert listener.reading is None


def test_fewer_trials_promise_less():
    def separation(repeats):
        idle = np.tile([-1.0, 1.0], repeats)
        response = cautious_response(idle + 2, idle, 2, 4)
        return (response.active_mean - response.idle_mean) / response.spread

    assert separation(2) < separation(10) < separation(1000) < 2
    assert separation(1000) > 1.9


def test_a_response_below_idle_is_no_response():
    idle = np.array([0.0, 1.0, 2.0])
    response = cautious_response(idle - 5, idle, 2, 4)
    assert response.active_mean == response.idle_mean
