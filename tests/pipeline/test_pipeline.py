from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from brainswitch.conversation.events import Move
from brainswitch.conversation.states import Cause
from brainswitch.errors import UserError
from brainswitch.events import Fault, Press, Problem, Recovered, Release, Score
from brainswitch.pipeline import Pipeline
from brainswitch.signal.stream import CYTON_FULL_SCALE_MICROVOLTS, Block
from brainswitch_tools.simulator.wearer import SyntheticWearer
from support.models import quick_model

RATE = 250
ATTEMPTS_S = (6, 26)


@cache
def _session(rate_hz):
    wearer = SyntheticWearer(quick_model().channels, rate_hz, 0, run=1)
    for onset_s in ATTEMPTS_S:
        wearer.plan(onset_s, 4, "right")
    return wearer.read(35 * rate_hz)


def session(rate_hz=RATE):
    return _session(rate_hz).copy()


def pipeline(rate_hz=RATE, **options):
    model = quick_model()
    return Pipeline(model, model.channels, rate_hz, CYTON_FULL_SCALE_MICROVOLTS, **options)


def run(*blocks, through=None):
    through = through or pipeline()
    return [event for block in blocks for event in through.step(block)]


def times(events, kind):
    return [event.t for event in events if isinstance(event, kind)]


def scores(events):
    return np.array([event.scores["right"] for event in events if isinstance(event, Score)])


def assert_one_press_per_attempt(events):
    presses = times(events, Press)
    assert len(presses) == len(ATTEMPTS_S)
    assert all(0.2 < t - onset < 4 for t, onset in zip(presses, ATTEMPTS_S, strict=True))


def test_each_attempt_is_one_press_and_blinks_are_no_fault():
    events = run(Block(session()))
    assert_one_press_per_attempt(events)
    assert len(times(events, Release)) == len(ATTEMPTS_S)
    assert not times(events, Fault)


@settings(max_examples=10)
@given(st.lists(st.integers(0, 12 * RATE), max_size=200))
def test_events_do_not_depend_on_block_sizes(cuts):
    signal = session()[:, : 12 * RATE]
    edges = [0, *sorted(cuts), signal.shape[1]]
    assert run(*(Block(signal[:, a:b]) for a, b in pairwise(edges))) == run(Block(signal))


def test_the_future_cannot_change_the_past():
    altered = session()
    altered[:, 8 * RATE :] = altered[::-1, 8 * RATE :]
    before = [[e for e in run(Block(each)) if e.t < 8] for each in (session(), altered)]
    assert before[0] == before[1] != []


def test_integer_arithmetic_gives_the_same_presses():
    block = Block(session()[:, : 12 * RATE])
    exact, fast = run(block, through=pipeline(arithmetic="integer")), run(block)
    assert times(exact, Press) == times(fast, Press) != []
    assert 0 < np.abs(scores(exact) - scores(fast)).max() < 1e-3


def test_a_faster_board_is_decimated():
    assert_one_press_per_attempt(run(Block(session(1000)), through=pipeline(1000)))


def test_channels_are_found_by_name_and_spare_ones_may_be_dead():
    model = quick_model()
    wiring = ["Fp1", *(f"EEG {name.lower()}." for name in model.channels[::-1])]
    signal = np.vstack([np.zeros(35 * RATE), session()[::-1]])
    assert run(Block(signal), through=Pipeline(model, wiring, RATE)) == run(Block(session()))


@pytest.mark.parametrize(
    ("channels", "rate_hz", "remedy"),
    [(["O1", "C3"], 250, "--channels"), (None, 125, "--rate 125"), (None, 300, "--rate 300")],
)
def test_a_misfit_is_refused_with_both_sides_shown(channels, rate_hz, remedy):
    model = quick_model()
    channels = channels or model.channels
    with pytest.raises(UserError) as refusal:
        Pipeline(model, channels, rate_hz)
    assert f"250 Hz, {', '.join(model.channels)}" in str(refusal.value)
    assert f"{rate_hz} Hz, {', '.join(channels)}" in str(refusal.value)
    assert remedy in str(refusal.value)


def _hum(span):
    return span + 8000 * np.sin(2 * np.pi * 50 / RATE * np.arange(span.shape[1]))


SPOILERS = {
    "railed": lambda span: np.vstack([np.full(span.shape[1], 187_500), span[1:]]),
    "flat": lambda span: np.vstack([np.full(span.shape[1], span[0, 0]), span[1:]]),
    "repeated": lambda span: np.tile(span[:, :10], 50),
    "burst": lambda span: span + np.random.default_rng(0).normal(0, 900, span.shape),
    "mains": _hum,
    "invalid": lambda span: span * np.nan,
}


@pytest.mark.parametrize("code", SPOILERS)
def test_bad_signal_is_withheld_until_the_window_is_clean(code):
    signal, span = session(), slice(15 * RATE, 17 * RATE)
    signal[:, span] = SPOILERS[code](signal[:, span])
    events = run(Block(signal))
    (fault,) = [event for event in events if isinstance(event, Fault)]
    (recovered,) = times(events, Recovered)
    assert (fault.code, round(fault.t)) == (code, 15)
    filling_s = times(events, Score)[0]
    assert filling_s - 0.1 <= recovered - 17 < filling_s + 0.5
    assert not [t for t in times(events, Score) if fault.t <= t < recovered]
    assert_one_press_per_attempt(events)


def test_a_lasting_fault_comes_to_name_the_electrode_that_is_bad_now():
    signal = session()
    signal[2, 10 * RATE : 20 * RATE] = signal[4, 20 * RATE :] = 187_500
    reasons = [event.reason for event in run(Block(signal)) if isinstance(event, Fault)]
    assert "at C3 is" in reasons[0]
    assert "at C4 is" in reasons[-1]


def test_a_jump_exactly_between_hops_is_caught():
    signal = session()
    signal[2, 15 * RATE :] += 5000
    (fault,) = [event for event in run(Block(signal)) if isinstance(event, Fault)]
    assert "C3" in fault.reason


def test_average_referenced_eeg_is_not_taken_for_repeats():
    signal = np.rint(session())
    signal[0] = -signal[1:].sum(axis=0)
    model = quick_model()
    assert not times(run(Block(signal), through=Pipeline(model, model.channels, RATE)), Fault)


def losing(signal, lost, every):
    return [
        Block(signal[:, start + lost * bool(start) : start + every], lost * bool(start))
        for start in range(0, signal.shape[1], every)
    ]


def test_a_few_samples_lost_each_second_barely_move_the_scores():
    signal = session() + 50_000
    bridged, whole = run(*losing(signal, 3, RATE)), run(Block(signal))
    assert times(bridged, Score) == times(whole, Score)
    assert np.abs(scores(bridged) - scores(whole)).mean() < 0.03
    assert_one_press_per_attempt(bridged)


@pytest.mark.parametrize(("lost", "every"), [(40, RATE), (3, 12)])
def test_heavier_loss_is_a_fault_and_the_clock_keeps_counting(lost, every):
    through = pipeline()
    events = run(*losing(session(), lost, every), through=through)
    assert [event.code for event in events if isinstance(event, Fault)] == ["lost"]
    assert not times(events, Score)
    assert through.t == pytest.approx(35, abs=0.01)


def pressed():
    through = pipeline()
    assert times(through.step(Block(session()[:, : 10 * RATE])), Press)
    return through


def test_late_samples_release_a_press_and_decide_nothing():
    events = pressed().step(Block(session()[:, 10 * RATE :], late=True))
    assert [event.name for event in events] == ["release", "fault"]


def test_a_link_problem_releases_and_is_reported_once():
    through, silence = pressed(), Problem("silence", "No data.", "Switch on.")
    assert [event.name for event in through.interrupt(silence)] == ["release", "fault"]
    assert through.interrupt(silence) == []


def test_a_pause_releases_and_keeps_scoring_without_pressing():
    through = pressed()
    pause = through.tell(Move(through.t, Cause.PAUSE))
    assert [event.name for event in pause] == ["release", "paused", "say"]
    assert {event.name for event in through.step(Block(session()[:, 10 * RATE :]))} == {"score"}
    resume = through.tell(Move(through.t, Cause.RESUME))
    assert [event.name for event in resume] == ["resumed", "say"]
