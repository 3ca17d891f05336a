from collections import Counter
from itertools import groupby

import pytest

from brainswitch.calibration.plan import plan_session, seconds_of
from brainswitch.calibration.protocol import load_preset, load_protocol, preset_names
from brainswitch.calibration.questions import QUESTIONS
from brainswitch.errors import UserError
from brainswitch.phonemes import BY_FREQUENCY, BY_LABEL
from support.environment import json_output

OWN = '[[parts]]\ntrials = 3\ntasks = [{ label = "tongue" }]\n'


def steps(name, seed=0):
    return [step for passage in plan_session(load_preset(name), seed) for step in passage]


def trial_labels(name, seed=0):
    return [step.label for step in steps(name, seed) if step.kind == "trial"]


def test_every_paradigm_has_a_protocol():
    listed = json_output("calibrate", "--list")
    assert {each["paradigm"] for each in listed} >= {
        "imagery", "ssvep", "alpha", "scan", "sequence", "phoneme", "formant", "muscle",
    }  # fmt: skip


@pytest.mark.parametrize("name", preset_names())
def test_a_preset_needs_no_screen(name):
    plan = steps(name)
    assert all(step.say or step.chime for step in plan if step.kind in ("trial", "rest", "tell"))
    assert load_preset(name).idle_label in {step.label for step in plan}
    assert plan[-1].kind == "fatigue"


def test_tasks_are_interleaved_with_jittered_rests_breaks_and_free_time():
    labels = trial_labels("hands-and-feet")
    assert Counter(labels) == {"left": 25, "right": 25, "feet": 25}
    assert max(len(list(run)) for _, run in groupby(labels)) <= 2
    assert labels == trial_labels("hands-and-feet") != trial_labels("hands-and-feet", seed=1)
    plan = steps("hands-and-feet")
    rests_s = [step.seconds for step in plan if step.kind == "rest"]
    assert 3 <= min(rests_s) < 3.3 < 4.7 < max(rests_s) <= 5
    assert sum(step.seconds for step in plan if step.kind == "idle") == 60
    assert sum(step.kind == "break" for step in plan) == 2


def test_screening_takes_about_15_minutes():
    assert 13 < seconds_of(plan_session(load_preset("screening"), 0)) / 60 < 17


def test_a_scan_pass_names_its_target_first():
    passes = [p for p in plan_session(load_preset("scan"), 0) if any(s.label for s in p)]
    targets = []
    for passage in passes:
        wanted = [step.say for step in passage if step.label == "target"]
        assert passage[0].say == (f"Choose {wanted[0]}." if wanted else "Let them all pass.")
        targets += wanted
    assert Counter(targets) == dict.fromkeys(["one", "two", "three", "four"], 10)
    assert len(passes) == 48


def test_questions_match_their_labels():
    passages = plan_session(load_preset("yes-no-hum-imagined"), 0)
    asked = [(p[0].say, step.label) for p in passages for step in p if step.kind == "trial"]
    assert len(asked) == 40
    assert all(say in QUESTIONS["no" if label == "rest" else "yes"] for say, label in asked)


def test_each_phoneme_comes_five_times_in_a_row():
    runs = {label: len(list(run)) for label, run in groupby(trial_labels("phonemes"))}
    assert runs == dict.fromkeys([*BY_LABEL, "rest"], 5)
    assert [phoneme.rank for phoneme in BY_FREQUENCY] == list(range(1, 45))
    assert len({phoneme.espeak for phoneme in BY_FREQUENCY}) == 44


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "parts is missing"),
        (f"version = 2\nnovelty = 1\n{OWN}", "newer"),
        (OWN.replace("trials", "trails"), "Did you mean trials"),
        (OWN.replace("3", "3000000000"), "from 1 to 1000"),
        (OWN.replace("3", "1000\ntrial_s = 600"), "3 hours"),
        (OWN.replace("tongue", "a,b"), "cannot be a label"),
        (OWN.replace("tongue", "500Hz"), "1 to 60 Hz"),
        (f"{OWN}rest_s = [5, 3]", "shortest and longest"),
        ("[[parts]]\ntrials = 3", "tasks or scan_items"),
    ],
)
def test_a_bad_protocol_names_its_cause(tmp_path, text, cause):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(UserError, match=cause):
        plan_session(load_protocol(tmp_path / "own.toml"))


def test_a_preset_name_is_never_a_path():
    with pytest.raises(UserError, match="The choices are: alpha"):
        load_preset("../protocols/alpha")
