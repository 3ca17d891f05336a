import numpy as np
import pytest

from brainswitch.boards.clock import MAX_AGE_S, SampleClock
from brainswitch.boards.problems import LinkDown
from support.boards import SimulatedStream, cyton, noise

BOARDS = [(8, 250, False), (16, 125, False), (8, 1000, True), (16, 1000, True), (16, 250, True)]
every_board = pytest.mark.parametrize(("channels", "rate_hz", "wifi"), BOARDS)


def stream(channels=8, rate_hz=250, wifi=False, faults=()):
    return SimulatedStream(cyton(noise(channels, rate_hz, seconds=12), faults, wifi=wifi))


def arrive(clock, first, samples, now_s):
    return clock.blocks([(first, np.zeros((1, samples)))], now_s)


@every_board
def test_a_whole_turn_of_the_counter_is_seen_by_the_clock(channels, rate_hz, wifi):
    played = stream(channels, rate_hz, wifi, ["lose-256@2"])
    before, after = played.play(2), played.play(4)
    assert not any(block.late or block.lost for block in before)
    lost_at = next(n for n, block in enumerate(after) if block.lost)
    assert sum(block.lost for block in after) == (128 if rate_hz == 125 else 256)
    assert all(block.late for block in after[:lost_at])
    assert not any(block.late for block in after[lost_at:])


@every_board
def test_counted_losses_are_exact_and_not_late(channels, rate_hz, wifi):
    heard = stream(channels, rate_hz, wifi, ["loss-every-second"]).play(10.5)
    assert sum(bool(block.lost) for block in heard) == 10
    assert heard.samples + sum(block.lost for block in heard) == int(10.5 * rate_hz)
    assert not any(block.late for block in heard)


@every_board
def test_each_lump_is_late_and_nothing_is_lost(channels, rate_hz, wifi):
    played = stream(channels, rate_hz, wifi, ["lumps@1+3"])
    heard = played.play(4.1)
    assert sum(block.late for block in heard) == 6
    after = played.play(2)
    assert not any(block.late for block in after)
    assert not any(block.lost for block in heard + after)


def test_after_our_own_stall_only_the_old_samples_are_late():
    played = stream()
    played.play(1)
    old, fresh = played.step(3.0)
    assert (old.late, fresh.late, old.lost) == (True, False, 0)
    assert fresh.microvolts.shape[1] == pytest.approx(MAX_AGE_S * 250, abs=16)
    assert not any(block.late or block.lost for block in played.play(2))


@pytest.mark.parametrize("drift", [-0.015, 0.015])
def test_hours_of_drift_are_no_fault_and_hide_none(drift):
    clock, jitter = SampleClock(250, 0.0, 256), np.random.default_rng(0).uniform(0, 0.02, 72_000)
    for n, delay_s in enumerate(jitter):
        now_s = (n + 1) * 0.2 * (1 + drift)
        (block,) = arrive(clock, 50 * n, 50, now_s + delay_s)
        assert (block.late, block.lost) == (False, 0)
    assert arrive(clock, 50 * len(jitter), 50, now_s + 0.7)[0].late


def test_a_lag_that_lasts_is_never_taken_for_the_new_normal():
    clock = SampleClock(250, 0.0, 256)
    arrive(clock, 0, 25, 0.1)
    assert all(arrive(clock, 25 * n, 25, 0.1 * n + 0.7)[0].late for n in range(1, 10))
    with pytest.raises(LinkDown, match="too late"):
        arrive(clock, 250, 75, 1.9)


def test_a_jump_of_the_counter_at_the_start_hides_no_lateness():
    clock = SampleClock(250, 0.0, 256)
    arrive(clock, 30, 2, 0.01)
    arrive(clock, 256, 25, 0.11)
    assert arrive(clock, 281, 125, 0.61)[0].late


def test_a_stream_faster_than_real_time_is_not_late_after_a_stall():
    clock = SampleClock(250, 0.0, 256)
    arrive(clock, 0, 2500, 1.0)
    assert not arrive(clock, 2500, 25, 4.0)[0].late
    assert clock.wait_s(25) == 0


@pytest.mark.parametrize("drift", [-0.015, 0.0, 0.015])
def test_a_nap_ends_before_the_wanted_sample_can_arrive(drift):
    clock, delays = SampleClock(250, 0.0, 256), np.random.default_rng(1).uniform(0, 0.002, 3000)
    for n, delay_s in enumerate(delays):
        measured_s = (n + 1) * 0.1 * (1 + drift)
        arrive(clock, 25 * n, 25, measured_s + delay_s)
        early_s = 0.1 * (1 + drift) - delay_s - clock.wait_s(25)
        assert -0.002 < early_s < 0.006
