"""Recordings that are labelled or ordered otherwise than `calibrate` would have done."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from brainswitch.errors import UserError
from brainswitch_tools.recordings import Annotation
from brainswitch_tools.report.advice import next_steps
from brainswitch_tools.simulator.wearer import record_session
from brainswitch_tools.training.chance import in_blocks
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.trainer import train

IMAGERY = Request("imagery", mains_hz=50, method="tangent")


@cache
def session(labels=("right",), **options):
    usual = {"channels": ("C3", "Cz", "C4"), "rate_hz": 125, "trials": 8}
    return record_session(labels, **usual | options)


def annotated(recording, annotations):
    return replace(recording, annotations=tuple(sorted(annotations, key=lambda a: a.onset_s)))


def warns(training, words):
    return any(words in warning for warning in training.warnings)


@pytest.mark.parametrize("asked", [IMAGERY, Request("phoneme", method="bands")])
def test_a_trial_labelled_twice_counts_once(asked):
    twice = train(asked, [annotated(session(), session().annotations * 2)])
    assert twice.estimate == train(asked, [session()]).estimate
    assert warns(twice, "counted once: 16")


def test_two_classes_at_one_moment_are_refused():
    rivals = [replace(a, label="left") for a in session().annotations if a.label == "right"]
    with pytest.raises(UserError, match=r"right and left both begin at 3\.0 s"):
        train(IMAGERY, [annotated(session(), [*session().annotations, *rivals])])


@pytest.mark.parametrize("rest", ["marked", "throughout"])
def test_rest_need_not_be_labelled_gap_by_gap(rest):
    attempts = [a for a in session().annotations if a.label == "right"]
    marks = [replace(a, duration_s=0) for a in session().annotations if a.label == "rest"]
    idle = marks if rest == "marked" else [Annotation(0, session().seconds, "rest")]
    figures = train(IMAGERY, [annotated(session(), [*attempts, *idle])]).estimate
    assert (figures.verdict, figures.in_blocks) == ("usable", False)


@pytest.mark.parametrize("kept", [slice(0, -250), slice(1234, None)])
def test_a_part_of_another_file_is_refused(kept):
    part = replace(session(), microvolts=session().microvolts[:, kept].round(1))
    with pytest.raises(UserError, match="the same signal"):
        train(IMAGERY, [part], pooled=[session()])


def test_drift_between_three_blocks_does_not_pass_for_skill():
    recording = session(strength=0, trials=18)
    microvolts = recording.microvolts - recording.microvolts.mean(axis=1, keepdims=True)
    for block in (1, 2):
        microvolts[block, round(recording.annotations[12 * block].onset_s * 125) :] *= 2
    names = np.repeat(["rest", "left", "right"], 12).tolist()
    blocks = [replace(a, label=name) for a, name in zip(recording.annotations, names, strict=True)]
    drifting = annotated(replace(recording, microvolts=microvolts), blocks)
    training = train(replace(IMAGERY, method="csp"), [drifting])
    assert training.estimate.auc > 0.9
    assert training.model.verdict == "unusable"
    assert warns(training, "partly learnt from")


def test_blocks_are_noticed_in_short_runs():
    runs = np.repeat([0, 1], 6)
    assert in_blocks(np.tile([0, 0, 0, 1, 1, 1], 2), runs)
    assert not in_blocks(np.tile([0, 0, 1, 0, 1, 1], 2), runs)


def test_a_few_trials_give_a_verdict_that_does_not_blame_the_wearer():
    training = train(replace(IMAGERY, method=None), [session(trials=4)])
    assert training.model.verdict == "unusable"
    assert warns(training, "even a perfect wearer")
    assert not any("another way in" in step for step in next_steps(training))


def test_classes_that_are_really_one_are_called_out():
    recording = session(trials=16)
    names = iter("abbabaababbaabab")
    split = [
        a if a.label == "rest" else replace(a, label=next(names)) for a in recording.annotations
    ]
    assert warns(train(IMAGERY, [annotated(recording, split)]), "from each other")
    assert not warns(train(IMAGERY, [session(("left", "right"))]), "from each other")


def test_a_class_that_one_run_lacks_is_warned_of():
    training = train(IMAGERY, [session(run=1), session(("left", "right"))])
    assert warns(training, "Not every run has left,")


def test_the_formants_get_no_credit_within_runs_for_telling_the_runs_apart():
    runs = [
        session((label,), strength=0, run=run, rest_s=2)
        for run, label in enumerate(["left", "right"] * 2)
    ]
    for index, run in enumerate(runs):
        runs[index] = replace(run, microvolts=run.microvolts * [[1 + index % 2], [1], [1]])
    estimate = train(Request("formant"), runs).model.estimate
    assert estimate["r_both"] > 0.5 > 0.2 > estimate["r_both_within_runs"]


@pytest.mark.filterwarnings("error")
def test_one_channel_trains_quietly():
    request = Request("imagery", classifier="qda")
    assert train(request, [session(channels=("C3",))]).model.verdict != "unusable"
