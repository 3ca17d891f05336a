"""Artefact subspace reconstruction, against meegkit's."""

from functools import cache

import numpy as np
import pytest
from scipy import signal

from brainswitch.decode.stages import Chain
from brainswitch.decode.stages.spatial import Repair
from brainswitch_tools.learners.repair import fit_repair
from brainswitch_tools.simulator.wearer import record_session
from support.environment import need_module

RATE_HZ, SAMPLES = 250, 125


@pytest.fixture
def asr():
    need_module("meegkit")
    from meegkit import asr

    return asr


@cache
def clean():
    microvolts = record_session(["rest"], trials=15).microvolts
    sos = signal.butter(2, [2, 40], "bandpass", fs=RATE_HZ, output="sos")
    return signal.sosfilt(sos, microvolts - microvolts[:, :1])


def epochs_of(microvolts):
    count = microvolts.shape[1] // SAMPLES
    return np.array(np.split(microvolts[:, : count * SAMPLES], count, axis=1))


def with_bursts(epochs):
    chance = np.random.default_rng(0)
    patterns = chance.normal(0, 200, (len(epochs), epochs.shape[1], 1))
    return epochs + patterns * chance.normal(size=(len(epochs), 1, SAMPLES))


def test_reconstruction_is_meegkits(asr):
    stage = fit_repair(epochs_of(clean()), 20)
    mixing, limits = stage.parameters["mixing"], stage.parameters["limits"]
    epochs = np.concatenate([with_bursts(epochs_of(clean())[:20]), epochs_of(clean())[:5]])
    for epoch, ours in zip(epochs, Repair(mixing, limits).step(epochs), strict=True):
        state = {"M": mixing, "T": limits, "R": None}
        covariance = epoch @ epoch.T / SAMPLES
        theirs, _ = asr.asr_process(epoch, epoch, state, cov=covariance, method="euclid")
        np.testing.assert_allclose(ours, theirs, atol=1e-6)


def test_calibration_is_close_to_meegkits(asr):
    mixing, limits = asr.asr_calibrate(clean(), RATE_HZ, cutoff=20)
    weighted, _ = asr.yulewalk_filter(clean(), RATE_HZ)  # which meegkit calibrates on
    ours = fit_repair(epochs_of(weighted), 20).parameters
    assert np.linalg.norm(ours["mixing"] - mixing) < 0.05 * np.linalg.norm(mixing)
    ratios = np.linalg.norm(ours["limits"], axis=1) / np.linalg.norm(limits, axis=1)
    np.testing.assert_allclose(ratios, 1, atol=0.4)


def test_bursts_go_and_clean_signal_stays_even_if_calibration_had_bursts():
    epochs = epochs_of(clean())
    spoilt = with_bursts(epochs[:30])
    repair = Chain([fit_repair(np.concatenate([spoilt, epochs[30:]]), 20)])
    assert np.mean([np.array_equal(repair.apply(each), each) for each in epochs]) > 0.9
    assert np.std(repair.apply(spoilt) - epochs[:30]) < 0.1 * np.std(spoilt - epochs[:30])
