import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

from brainswitch.decode.stages.evidence import Baseline


def wander(seconds, seed=0):
    """Unit noise, as smooth as a 2 s window leaves it."""
    return uniform_filter1d(np.random.default_rng(seed).normal(size=10 * seconds), 20) * 20**0.5


def busy(seconds, gap):
    """Trying half of the time, as in training."""
    return wander(seconds, 1) + gap * (np.arange(10 * seconds) // 40 % 2)


def heights(gap, *stretches):
    baseline = Baseline(np.array([[0, 1, gap, gap / 2, 1 + gap**2 / 4]]), hop_s=0.1)
    return np.array([baseline.step(np.array([value]))[0] for value in np.concatenate(stretches)])


@pytest.mark.parametrize("offset", [-3, 3])
def test_an_offset_between_days_is_removed(offset):
    assert abs(heights(4, wander(300) + offset)[-1200:].mean()) < 0.4


def test_a_slow_drift_is_followed():
    assert heights(4, wander(3600) + np.linspace(0, 6, 36_000))[-3000:].mean() < 0.7


@pytest.mark.parametrize("gap", [2, 4, 8])
def test_a_long_rest_is_not_lifted_towards_the_threshold(gap):
    assert heights(gap, busy(120, gap), wander(1800))[-9000:].mean() < gap / 8


def test_frequent_attempts_do_not_drag_the_scores_down():
    trying = np.arange(6000) // 40 % 2 == 1
    assert heights(4, busy(600, 4))[trying][-1500:].mean() > 3.5


def test_an_intention_held_for_a_minute_is_not_adapted_away():
    assert heights(5, wander(120), wander(60, 2) + 5)[-100:].mean() > 4


def test_a_score_that_never_comes_down_is_taken_for_drift_in_the_end():
    assert heights(5, wander(120), wander(900, 2) + 5)[-600:].mean() < 1


def test_a_value_that_is_not_a_number_teaches_nothing():
    spoilt = heights(4, wander(30), [np.nan], wander(30, 2))
    np.testing.assert_array_equal(np.delete(spoilt, 300), heights(4, wander(30), wander(30, 2)))
