"""Training on flashes, of the synthetic wearer."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from brainswitch.decode.bundle import pack, unpack
from brainswitch.decode.model import log_odds
from brainswitch.decode.stages.evoked import LimitRms
from brainswitch.events import Press, Score
from brainswitch_tools.learners.toeplitz import _stationary
from brainswitch_tools.report import render_report
from brainswitch_tools.simulator.playback import replay
from brainswitch_tools.simulator.wearer import record_flashes
from brainswitch_tools.training import summary
from brainswitch_tools.training.cautions import of_pace
from brainswitch_tools.training.rematch import rematch
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.responses import measure_flashes, separation
from brainswitch_tools.training.trainer import train
from brainswitch_tools.training.trial_scores import area
from support.models import flash_model, flash_training

REQUEST = Request("p300", method="toeplitz", mains_hz=50)
DAISY = tuple("Fp1 Fp2 C3 C4 P7 P8 O1 O2 F7 F8 F3 F4 T7 T8 P3 P4".split())  # noqa: SIM905


def scored(model, recording):
    """The device's log odds for each flash, and whether it was wanted."""
    events = list(replay(unpack(pack(model), "model"), recording))
    assert not any(isinstance(each, Press) for each in events)
    labels = {each.onset_s: each.label for each in recording.annotations}
    scores = [each for each in events if isinstance(each, Score)]
    values = np.array([log_odds(each.scores["target"]) for each in scores])
    return values, np.array([labels[each.cue] == "target" for each in scores])


@cache
def brief_training():
    return train(REQUEST, [record_flashes(run=2, seconds=25, strength=0)])


def test_a_new_run_bears_out_the_stored_response():
    model = flash_model()
    values, wanted = scored(model, record_flashes(run=1))
    response = model.responses["target"]
    assert model.verdict == "usable"
    assert 0.9 < area(values, wanted) < 0.97
    assert values[wanted].mean() == pytest.approx(response.active_mean, abs=response.spread / 2)
    assert values[~wanted].mean() == pytest.approx(response.idle_mean, abs=response.spread / 4)
    assert values[~wanted].std() < 1.1 * response.spread


@pytest.mark.parametrize("method", ["toeplitz", "lda", "xdawn", "tangent"])
def test_each_method_runs_on_a_daisy(method):
    first, second = (
        record_flashes(channels=DAISY, rate_hz=125, run=run, seconds=30, strength=2)
        for run in (1, 2)
    )
    model = train(replace(REQUEST, method=method), [first]).model
    assert area(*scored(model, second)) > 0.85


def test_no_fold_learns_from_an_epoch_that_overlaps_one_it_is_tested_on():
    t = flash_training().dataset.t
    for fold in flash_training().held_out.folds:
        assert np.abs(np.subtract.outer(t[fold.train], t[fold.test])).min() > 1


def test_what_it_says_is_of_conversation_and_not_of_presses():
    training = flash_training()
    facts, report = summary.as_json(training), render_report(training, "me.bsm")
    assert facts["expect"]["characters_per_min"] == facts["estimate"]["characters_per_min"]
    assert not facts["estimate"].keys() & {"hit", "false_per_min"}
    low, high = facts["estimate"]["auc_interval"]
    assert low < facts["estimate"]["auc"] < high < low + 0.1
    assert not training.warnings
    assert report.count("<img") == 2
    for text in (summary.as_text(training), report):
        assert "characters a minute" in text
        assert not any(words in text for words in ("presses", "scan step", "Hits"))


def test_a_wearer_with_no_response_is_promised_nothing():
    training = train(REQUEST, [record_flashes(run=2, strength=0)])
    assert training.estimate.verdict_in_words == "unusable"
    assert summary.expected(training.model) is None
    assert brief_training().estimate.verdict_in_words == "too few tries"


def test_flashes_from_use_may_lower_the_stored_response_and_never_raise_it():
    training = flash_training()
    dataset, values = training.dataset, training.choice.best.readouts
    from_use = dataset.t > 60

    def separation_with(rise):
        changed = values + rise * (from_use & (dataset.target == 0))[:, None]
        return separation(measure_flashes(dataset, changed, from_use)["target"])

    assert separation_with(-2) < separation_with(2) == separation_with(3)


def test_scan_on_flashes_points_to_p300():
    (warning,) = of_pace("scan", flash_training().dataset)
    assert "--paradigm p300" in warning


def test_a_new_model_is_compared_on_flashes_that_the_current_one_has_not_seen():
    training = flash_training()
    own = [run.recording for run in training.dataset.runs]
    contest = rematch(training, own, brief_training().model, replay)
    assert contest.better
    assert contest.trials == training.estimate.flashes
    assert "too few" in rematch(training, own, training.model, replay).words
    scanning = replace(training.model, paradigm="scan")
    assert "cannot be compared" in rematch(training, own, scanning, replay).words


def test_only_a_loud_source_is_turned_down():
    assert LimitRms(2, 1.0).step(np.array([0.5, -0.5, 4, -4])).tolist() == [0.5, -0.5, 1, -1]


def test_the_toeplitz_covariance_keeps_which_source_leads():
    noise = np.random.default_rng(0).normal(size=(5000, 5))
    covariance = np.cov(np.hstack([noise[:, 1:], noise[:, :-1]]).T)
    tapered = np.block([[np.eye(4), 0.75 * np.eye(4, k=1)], [0.75 * np.eye(4, k=-1), np.eye(4)]])
    assert _stationary(covariance, 4) == pytest.approx(tapered, abs=0.05)
