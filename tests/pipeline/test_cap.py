"""A cap, a scale or a score that is not as it was in training."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from brainswitch.decode.bundle import load_model, pack, unpack
from brainswitch.decode.decoder import Classifier, Decoder
from brainswitch.errors import UserError
from brainswitch.events import Fault, Press, Recovered, Score
from brainswitch.pipeline import Pipeline
from brainswitch.signal.cap_fit import compare
from brainswitch.signal.stream import Block
from brainswitch_tools.simulator.wearer import SyntheticWearer
from brainswitch_tools.training.resting import resting_signal
from support.models import quick_training

RELEASED = Path(__file__).parents[1] / "compatibility" / "0.1.0"
NAMES = ("Fp1", "C3", "Cz", "C4", "P3", "P4", "O1", "O2")


@cache
def model():
    training = quick_training()
    return unpack(
        pack(replace(training.model, resting_signal=resting_signal(training.dataset))), ""
    )


@cache
def signal():
    """170 s with an attempt at 70 s, less its offsets."""
    wearer = SyntheticWearer(model().channels, 250, 0, run=1)
    wearer.plan(70, 4, "right")
    microvolts = wearer.read(170 * 250)
    return microvolts - microvolts.mean(axis=1, keepdims=True)


def play(used, *stretches):
    pipeline = Pipeline(used, used.channels, used.rate_hz)
    return [event for each in stretches for event in pipeline.step(Block(each))]


def of(events, kind):
    return [event for event in events if isinstance(event, kind)]


def scalp():
    """Shared signal that fades with distance, and a little of each electrode's own."""
    places = np.array([(-1, 4), (-2, 0), (0, 0), (2, 0), (-2, -2), (2, -2), (-1, -4), (1, -4)])
    return np.exp(-np.linalg.norm(places[:, None] - places, axis=2) / 10) + 0.02 * np.eye(8)


def wired(order):
    return scalp()[np.ix_(order, order)]


def test_an_unchanged_cap_raises_nothing():
    assert not of(play(model(), signal()), Fault)


def test_swapped_leads_are_named_without_stopping_the_switch_and_forgotten_once_mended():
    first, second = (model().channels.index(name) for name in ("FC3", "CP4"))
    swapped = signal()[:, : 80 * 250].copy()
    swapped[[first, second]] = swapped[[second, first]]
    events = play(model(), swapped, signal()[:, 80 * 250 :])
    (fault,) = (each for each in of(events, Fault) if each.source == "cap")
    assert "FC3 and CP4" in fault.reason
    assert any(fault.t < score.t < fault.t + 0.2 for score in of(events, Score))
    (healed,) = (each for each in of(events, Recovered) if each.source == "cap")
    assert fault.t < 80 < healed.t


def test_two_swaps_and_a_plug_one_pin_along_are_both_noticed():
    assert compare(wired([0, 3, 2, 1, 4, 5, 6, 7]), scalp(), NAMES).reason.count("C3 and C4") == 1
    mixed = compare(wired([0, 7, 2, 4, 3, 5, 6, 1]), scalp(), NAMES).reason
    assert {"C3", "C4", "P3", "O2"} == {name for name in NAMES if name in mixed}
    assert compare(wired(np.roll(range(8), 1)), scalp(), NAMES) is not None


def test_one_poor_contact_in_training_and_another_today_is_no_swap():
    def loose(row, power):
        covariance = scalp()
        covariance[row] = covariance[:, row] = 0
        covariance[row, row] = power
        return covariance

    assert compare(loose(4, 1), loose(2, 20), NAMES) is None


@pytest.mark.parametrize(("factor", "word"), [(45, "larger"), (1 / 24, "smaller")])
def test_a_signal_far_off_the_scale_is_a_fault_that_heals(factor, word):
    tolerant = replace(model(), burst_microvolts=1e6)
    wrong = factor * signal()[:, : 30 * 250]
    events = play(tolerant, wrong, signal()[:, 30 * 250 : 80 * 250])
    assert (of(events, Fault)[-1].source, of(events, Fault)[-1].code) == ("signal", "scale")
    assert word in of(events, Fault)[-1].reason
    assert not [score for score in of(events, Score) if (0 if factor > 1 else 3.1) < score.t < 30]
    assert 30 < of(events, Recovered)[-1].t < 36
    assert any(70 < press.t < 75 for press in of(events, Press))


def test_a_model_with_no_resting_signal_is_not_watched():
    released = replace(model(), resting_signal={}, burst_microvolts=1e6)
    assert not of(play(released, signal()[:, :2500] / 24), Fault)


def test_a_damaged_resting_signal_is_refused():
    with pytest.raises(UserError, match="Train it again"):
        play(replace(model(), resting_signal={"version": 1, "covariance": [[1]], "microvolts": 1}))


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*.bsm")), ids=lambda path: path.stem)
def test_a_score_that_is_no_number_is_a_fault_that_every_model_heals(path, monkeypatch):
    used, real, calls = load_model(path), Classifier.log_odds, []

    def fail_once(self, rows):
        calls.append(rows)
        return real(self, rows) * (np.nan if len(calls) == 2 else 1)

    monkeypatch.setattr(Classifier, "log_odds", fail_once)
    pipeline = Pipeline(used, used.channels, used.rate_hz)
    for t in range(5, 30, 3):
        pipeline.cue(t)
    wearer = SyntheticWearer(used.channels, used.rate_hz)
    with np.errstate(invalid="ignore"):
        events = pipeline.step(Block(wearer.read(round(30 * used.rate_hz))))
    (fault,), (healed,) = of(events, Fault), of(events, Recovered)
    assert (fault.source, fault.code) == ("signal", "not-a-number")
    assert np.isfinite([list(each.scores.values()) for each in of(events, Score)]).all()
    assert fault.t < healed.t < of(events, Score)[-1].t


def test_an_infinite_read_out_reaches_nothing(monkeypatch):
    real = Decoder.step

    def overflow(self, t, hop):
        results = real(self, t, hop)
        self.readouts = {"right": np.inf if 5 < t < 10 else 0.0}
        return results

    monkeypatch.setattr(Decoder, "step", overflow)
    events = play(model(), signal()[:, : 15 * 250])
    assert [each.code for each in of(events, Fault)] == ["not-a-number"]
    assert {each.readouts["right"] for each in of(events, Score)} == {0.0}
    assert of(events, Score)[-1].t > 14
