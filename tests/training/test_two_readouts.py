"""The trigger's long window is added to the conversation's short one, and changes nothing of it."""

import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from brainswitch.decode.bundle import pack
from brainswitch.decode.stages.light_response import Demodulate
from brainswitch.decode.stages.windows import TwoCovariances
from brainswitch_tools.simulator.wearer import record_session
from brainswitch_tools.training.fitting import Fitter
from brainswitch_tools.training.folds import Fold
from brainswitch_tools.training.frames import compute_frames
from brainswitch_tools.training.request import Request, choose_methods, prepare
from support.models import quick_model


@pytest.mark.parametrize(
    ("paradigm", "labels", "channels"),
    [("imagery", ["left", "right"], ("C3", "C4")), ("ssvep", ["10Hz", "15Hz"], ("O1", "O2"))],
)
def test_prompted_readings_are_those_of_the_short_window_alone(paradigm, labels, channels):
    request = Request(paradigm, mains_hz=50)
    runs = [record_session(labels, channels=channels, rate_hz=125, run=n, trials=3) for n in (1, 2)]
    dataset = prepare(request, runs, [], [])
    method, folds = choose_methods(request, dataset)[0], [Fold(dataset.run == 0, dataset.run == 1)]
    both, alone = (
        Fitter(dataset, each, compute_frames(dataset, each))
        for each in (method, method.first.method)
    )
    np.testing.assert_allclose(both.readouts(folds), alone.readouts(folds), atol=1e-5)
    assert both.evidence(folds).shape == alone.evidence(folds).shape
    assert not np.allclose(both.evidence(folds), alone.evidence(folds), equal_nan=True)


def test_each_covariance_is_of_its_own_window_and_of_nothing_before_a_restart():
    signal = np.random.default_rng(0).normal(size=(3, 2, 60))
    stage = TwoCovariances(hops=2, long_hops=5, bands=2)
    stage.step(1e6 * signal[..., :5])
    stage.restart()
    assert stage.step(signal[..., :5]) is None
    for end in range(10, 61, 5):
        windows = [*signal[:2, :, end - 10 : end], *signal[..., max(end - 25, 0) : end]]
        expected = [each @ each.T / each.shape[1] for each in windows]
        np.testing.assert_allclose(stage.step(signal[..., end - 5 : end]), expected)


def test_noise_is_no_louder_while_the_long_window_fills():
    bands, chance = 500, np.random.default_rng(0)
    stage = Demodulate(np.full(bands, 0.1), window_hops=2, noise_hops=8, long_hops=8)
    frames = [stage.step(chance.normal(size=(bands, 1, 10))) for _ in range(12)]
    first, full = (each[bands:, :, 1:].std() for each in (frames[1], frames[-1]))
    assert first == pytest.approx(full, rel=0.1)


def test_only_a_model_that_needs_format_3_is_stored_as_that():
    def version(model):
        with zipfile.ZipFile(io.BytesIO(pack(model))) as archive:
            return json.loads(archive.read("manifest.json"))["format_version"]

    model = quick_model()
    assert version(model) == 3
    assert version(replace(model, stream=model.stream[:-1], scoring=model.scoring[1:])) == 2
