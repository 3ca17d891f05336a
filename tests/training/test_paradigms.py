"""Each way in, trained on the synthetic wearer and replayed on a run that it has not seen."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from brainswitch.decode.bundle import pack, unpack
from brainswitch.errors import UserError
from brainswitch.events import Press, Score
from brainswitch_tools.commands.train import CLASSIFIER_NAMES
from brainswitch_tools.dataset.trials import Options
from brainswitch_tools.learners import classifiers
from brainswitch_tools.learners.method import Examples
from brainswitch_tools.report import render_report
from brainswitch_tools.simulator.playback import replay
from brainswitch_tools.simulator.wearer import record_session
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.screening import screen
from brainswitch_tools.training.trainer import train

MOTOR, OCCIPITAL = ("C3", "Cz", "C4", "CP3", "Pz"), ("O1", "O2", "Pz")


@cache
def sessions(labels, channels, **options):
    options = {"trials": 8, "rest_s": 5, "rate_hz": 125} | options
    return [record_session(labels, channels=channels, run=run, **options) for run in (1, 2, 3)]


def assert_works(request, runs, names=None):
    """Through the stored file: most unseen attempts press their class, and little else does."""
    model = unpack(pack(train(replace(request, mains_hz=50), runs[:2]).model), "model")
    presses = [event for event in replay(model, runs[2]) if isinstance(event, Press)]
    attempts = [each for each in runs[2].annotations if each.label not in ("rest", "other")]
    hits = sum(
        any(
            0 < press.t - each.onset_s < each.duration_s + 1.7
            and press.class_name == (names or {}).get(each.label, each.label)
            for press in presses
        )
        for each in attempts
    )
    assert hits >= 0.75 * len(attempts)
    assert len(presses) - hits <= 3
    assert model.verdict != "unusable"
    return model


@pytest.mark.parametrize("method", ["tangent", "fbcsp", "csp"])
def test_imagery_tells_two_hands_apart(method):
    model = assert_works(Request("imagery", method=method), sessions(("left", "right"), MOTOR))
    assert model.classes == ("left", "right")


def test_every_classifier_can_be_named():
    assert tuple(classifiers.CLASSIFIERS) == CLASSIFIER_NAMES


@pytest.mark.parametrize("classifier", CLASSIFIER_NAMES)
def test_every_classifier_runs_through_onnx(classifier):
    request = Request("imagery", method="csp", classifier=classifier)
    assert assert_works(request, sessions(("right",), MOTOR)).method == f"csp+{classifier}"


@pytest.mark.parametrize("classifier", CLASSIFIER_NAMES)
def test_the_export_is_checked_for_several_classes(classifier, monkeypatch):
    targets = np.arange(150) % 3
    values = np.random.default_rng(0).normal(size=(150, 40)) + targets[:, None] / 3
    trained = classifiers.CLASSIFIERS[classifier](Examples(values, targets, targets, True))
    assert trained.to_onnx(values)
    monkeypatch.setattr(classifiers.Trained, "log_odds", lambda *_: np.full((150, 2), 0.123))
    with pytest.raises(UserError, match="no model was written"):
        trained.to_onnx(values)


def _flat(microvolts):
    microvolts[1] = 12.5


def _duplicated(microvolts):
    microvolts[1] = microvolts[0]


def _average_referenced(microvolts):
    microvolts -= microvolts.mean(axis=0)


@pytest.mark.parametrize("spoil", [_flat, _duplicated, _average_referenced])
def test_a_redundant_channel_does_not_break_training(spoil):
    runs = [replace(run, microvolts=run.microvolts.copy()) for run in sessions(("right",), MOTOR)]
    for run in runs:
        spoil(run.microvolts)
    assert ("Cz" in assert_works(Request("imagery"), runs).channels) == (spoil is not _flat)


@pytest.mark.parametrize("method", ["tuned-cca", "cca", "spectrogram"])
def test_ssvep_tells_the_lights_from_each_other_and_from_rest(method):
    assert_works(Request("ssvep", method=method), sessions(("10Hz", "15Hz"), OCCIPITAL))


def test_ssvep_tells_a_light_from_another_at_its_harmonic():
    assert_works(Request("ssvep", method="cca"), sessions(("8.5Hz", "17Hz"), OCCIPITAL))


@pytest.mark.parametrize(
    ("names", "frequencies_hz"),
    [({"10Hz": "yes", "15Hz": "no"}, ()), ({"10Hz": "b", "15Hz": "a"}, (15, 10))],
)
def test_ssvep_frequencies_come_from_the_default_or_the_flag(names, frequencies_hz):
    runs = sessions(("10Hz", "15Hz"), OCCIPITAL)
    renamed = [
        replace(
            run,
            annotations=tuple(
                replace(a, label=names.get(a.label, "rest")) for a in run.annotations
            ),
        )
        for run in runs[:2]
    ]
    request = Request("ssvep", method="cca", options=Options(frequencies_hz))
    assert_works(request, [*renamed, runs[2]], names)


@pytest.mark.parametrize(
    ("frequencies_hz", "complaint"),
    [((), "--frequencies"), ((10, 12), "its own frequency"), ((90,), "from 2 to 52.25 Hz")],
)
def test_ssvep_refuses_frequencies_that_it_cannot_use(frequencies_hz, complaint):
    with pytest.raises(UserError, match=complaint):
        train(Request("ssvep", options=Options(frequencies_hz)), sessions(("right",), MOTOR))


def test_closing_the_eyes():
    assert assert_works(Request("alpha"), sessions(("closed",), OCCIPITAL)).brain_signal


@pytest.mark.parametrize("label", ["blink", "clench"])
def test_muscle_works_and_says_that_it_is_not_the_brain(label):
    runs = sessions((label,), ("Fp1", "T7"), trial_s=2, trials=12)
    assert not assert_works(Request("muscle"), runs).brain_signal


def scans():
    offers = ("target", "other", "other", "other")
    return sessions(offers, MOTOR, trials=12, trial_s=1, rest_s=1.5, idle=None, jitter=0)


@pytest.mark.parametrize("method", ["combined", "cnv"])
def test_scan_finds_the_wanted_items(method):
    assert_works(Request("scan", method=method), scans())


@pytest.mark.parametrize("interval_s", [0.6, 1.0, 2.5])
def test_scan_scores_each_cue_once_while_it_is_still_offered(interval_s):
    request = Request("scan", method="combined", options=Options(scan_interval_s=interval_s))
    unseen = scans()[2]
    events = replay(train(request, scans()[:2]).model, unseen)
    scores = [event for event in events if isinstance(event, Score)]
    assert [each.cue for each in scores] == [each.onset_s for each in unseen.annotations]
    assert max(each.t - each.cue for each in scores) < interval_s


def test_screening_ranks_what_works_for_this_wearer_first():
    labels, channels = ("right", "clench", "nothing"), ("C3", "CP3", "T7")
    (run,) = sessions(labels, channels, trials=14)[:1]
    shares = []
    ranked = screen(
        Request("screening", mains_hz=50),
        [run],
        [],
        lambda done, total: shares.append(done / total),
    ).ranked
    assert shares == sorted(shares)
    assert "The ways in, best first" in render_report(ranked[0], "me.bsm", ranked)
    ways = [(each.model.paradigm, *each.model.classes) for each in ranked]
    assert set(ways[:2]) == {("imagery", "right"), ("muscle", "clench")}
    assert ranked[2].model.verdict == "unusable"
    alone = train(Request("imagery", "right", "rest", mains_hz=50), [run]).estimate.p_value
    assert ranked[ways.index(("imagery", "right"))].estimate.p_value / alone == pytest.approx(3)
    assert "best of 3" in ranked[0].warnings[-1]
