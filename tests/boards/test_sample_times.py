"""When samples were measured, from when they came, on simulated time."""

import numpy as np
import pytest

from brainswitch.boards.sample_times import SampleTimes

RATE_HZ, AHEAD_S = 250, 0.3


def errors_ms(times, true_s, t_from, seconds, lump_s=0.016, stall=(0, 0)):
    """Of where it puts a flash that is sent ahead, at each delivery. NaN while it cannot."""
    chance, errors = np.random.default_rng(0), []
    t = t_from + np.arange(1, seconds * RATE_HZ) / RATE_HZ
    measured_s, read_s = true_s(t), true_s(t[0])
    while (read_s := read_s + lump_s) < measured_s[-1]:
        if stall[0] < read_s - measured_s[0] < stall[1]:
            continue
        newest = t[np.searchsorted(measured_s, read_s) - 1]
        nap_s = chance.uniform(0, 0.1) * (chance.random() < 0.3)
        times.add(newest, read_s + chance.exponential(0.001) + nap_s)
        errors.append((times.clock_s(newest + AHEAD_S) or np.nan) - true_s(newest + AHEAD_S))
    return 1000 * np.array(errors)


@pytest.mark.parametrize("drift", [0.0, 0.0004, -0.02, 0.02])
@pytest.mark.parametrize("lump_s", [0.0041, 0.0163, 0.0617])
def test_it_sees_through_lumps_naps_and_drift(drift, lump_s):
    errors = errors_ms(SampleTimes(), lambda t: 1e6 + t * (1 + drift), 0, 40, lump_s)
    assert abs(errors[round(2.7 / lump_s) :]).max() < 6
    assert abs(errors[round(10 / lump_s) :]).max() < 3


def test_it_follows_an_oscillator_that_warms_up():
    errors = errors_ms(SampleTimes(), lambda t: 5 + t + 5e-6 * t**2, 0, 100)
    assert np.nanmax(abs(errors)) < 5


def test_a_stall_moves_nothing():
    errors = errors_ms(SampleTimes(), lambda t: 5 + 1.01 * t, 0, 20, stall=(10, 13))
    assert np.nanmax(abs(errors)) < 4


@pytest.mark.parametrize("jump_s", [0.02, 0.3, -0.02, -1.024])
def test_a_loss_that_was_miscounted_is_soon_forgotten(jump_s):
    times = SampleTimes()
    errors_ms(times, lambda t: 5 + 1.01 * t, 0, 20)
    errors = errors_ms(times, lambda t: 5 + 1.01 * t + jump_s, 22, 20)
    assert abs(errors[round(2.2 / 0.016) :]).max() < 3


def test_after_a_break_it_knows_nothing_and_then_soon_knows_again():
    times = SampleTimes()
    errors_ms(times, lambda t: 5 + 0.98 * t, 0, 20)
    times.restart()
    assert times.clock_s(21) is None
    errors = errors_ms(times, lambda t: 77 + 0.98 * t, 20, 10)
    assert abs(errors[round(0.6 / 0.016) :]).max() < 3
