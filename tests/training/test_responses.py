"""What a model stores of a prompted reading must be what the device then reads."""

from dataclasses import replace

import numpy as np
import pytest

from brainswitch.events import Score
from brainswitch_tools.report.advice import next_steps
from brainswitch_tools.simulator.playback import replay
from brainswitch_tools.simulator.wearer import record_session
from brainswitch_tools.training.request import Request, prepare
from brainswitch_tools.training.responses import responses_over, separation
from brainswitch_tools.training.trainer import train

OPTIONS = {"channels": ("C3", "Cz", "C4"), "rate_hz": 125, "trials": 10}
IMAGERY = Request("imagery", mains_hz=50, method="tangent")


def test_a_new_run_reads_as_the_response_says():
    *runs, new = (record_session(["right"], run=run, **OPTIONS) for run in (1, 2, 3))
    model = train(IMAGERY, runs).model
    response = model.responses["right"]
    scores = [event for event in replay(model, new) if isinstance(event, Score)]
    t, values = np.array([(each.t, each.readouts["right"]) for each in scores]).T
    for label, stored in (("right", response.active_mean), ("rest", response.idle_mean)):
        since_s = t - np.array([[a.onset_s] for a in new.annotations if a.label == label])
        inside = ((response.start_s < since_s) & (since_s <= response.end_s)).any(axis=0)
        assert values[inside].mean() == pytest.approx(stored, abs=1.5 * response.spread)
    assert separation(response) > 3
    older = replay(replace(model, reads_out=False), new)
    assert next(event for event in older if isinstance(event, Score)).readouts is None


def test_drift_between_runs_is_not_noise_and_another_class_is_not_rest():
    runs = [record_session(["left", "right"], run=run, **OPTIONS) for run in (1, 2)]
    dataset = prepare(IMAGERY, runs, [], [])
    noise = np.random.default_rng(0).normal(size=(len(dataset.trials), 2))[dataset.trial]
    values = noise + 10 * dataset.run[:, None]
    values[dataset.target == 0] += [3, -2]
    values[dataset.target == 1] += [-2, 3]
    left = responses_over(dataset, values, (1, 3))["left"]
    assert left.spread == pytest.approx(1, abs=0.25)
    assert left.active_mean - left.idle_mean == pytest.approx(3, abs=0.7)
    assert left.others["right"] - left.idle_mean == pytest.approx(-2, abs=0.7)


def test_a_clench_is_read_in_about_a_second():
    run = record_session(["clench"], **OPTIONS | {"channels": ("Fp1", "C3", "T7")})
    assert train(Request("muscle", mains_hz=50), [run]).model.responses["clench"].end_s <= 1.25


def test_too_little_data_is_not_blamed_on_the_electrodes():
    training = train(IMAGERY, [record_session(["right"], strength=0, **OPTIONS)])
    assert training.model.verdict == "unusable"
    assert any("too little data" in warning for warning in training.warnings)
    assert "electrode" not in " ".join(next_steps(training))
