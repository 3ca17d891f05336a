import shlex
from collections import Counter
from itertools import groupby

import pytest

from brainswitch.calibration.marks import Recipe, find_recipe
from brainswitch.calibration.plan import QUESTIONS, plan_session, seconds_of
from brainswitch.calibration.protocol import load_preset, load_protocol, preset_names
from brainswitch.errors import UserError
from brainswitch.signal.channels import DEFAULT_LAYOUT
from brainswitch.text.labels import preset_for, way_title
from brainswitch.text.phonemes import BY_FREQUENCY, BY_LABEL
from brainswitch_tools.dataset.labels import choose_labels
from support.environment import json_output

OWN = '[[parts]]\ntrials = 3\ntasks = [{ label = "tongue" }]\n'


def steps(name, seed=0):
    return [step for passage in plan_session(load_preset(name), seed) for step in passage]


def trial_labels(name, seed=0):
    return [step.label for step in steps(name, seed) if step.kind == "trial"]


def test_every_paradigm_has_a_protocol():
    listed = json_output("calibrate", "--list")
    assert {each["paradigm"] for each in listed} >= {
        "imagery", "ssvep", "alpha", "scan", "sequence", "phoneme", "formant", "muscle", "p300",
    }  # fmt: skip


@pytest.mark.parametrize("name", sorted({*preset_names()} - {"p300"}))
def test_a_preset_needs_no_screen_but_for_its_flashes(name):
    plan = [step for step in steps(name) if not step.is_on_board]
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


@pytest.mark.parametrize("picked", ["left+right", "feet", "closed", "clench", "blink", "13Hz"])
def test_the_screening_and_what_it_picks_have_eight_places_and_leave_time_to_select(picked):
    screening = load_preset("screening").without_flashes()
    following = load_preset(preset_for([picked]))
    assert picked in screening.classes
    assert picked in following.classes
    assert following.audience == screening.audience == "family"
    assert screening.electrodes == DEFAULT_LAYOUT
    assert len(set(following.montage)) == 8
    assert sum(seconds_of(plan_session(each, 0)) for each in (screening, following)) < 24 * 60
    free = [s.seconds for p in plan_session(following, 0) for s in p if s.kind == "idle"]
    assert sum(free) >= 120
    assert "+" not in way_title(following.classes)


def test_each_task_is_explained_once_just_before_its_first_trial():
    plan = [step for step in steps("screening") if step.kind in ("tell", "trial")]
    for task in load_preset("screening").parts[1].tasks:
        first = next(i for i, step in enumerate(plan) if step.label == task.label)
        assert [i for i, step in enumerate(plan) if step.say == task.explain] == [first - 1]


@pytest.mark.parametrize("name", preset_names())
def test_the_printed_train_command_names_what_was_recorded(name):
    for protocol in filter(None, (load_preset(name), load_preset(name).without_flicker())):
        words = shlex.split(protocol.recipe.train_command("a.bdf"))
        flags = dict(zip(words[3::2], words[4::2], strict=True))
        recorded = {s.label for passage in plan_session(protocol, 0) for s in passage if s.label}
        recorded |= {"target", protocol.idle_label} if protocol.has_flashes else set()
        labels = choose_labels(recorded, flags["--classes"], flags["--idle"])
        assert set(labels.targets) == recorded


def test_either_hand_is_one_class():
    assert "--classes left+right " in load_preset("imagery").recipe.train_command("a.bdf")
    assert load_preset("screening").without_flicker().classes[0] == "left+right"


def test_with_no_classes_named_the_task_for_yes_is_the_effort(tmp_path):
    tasks = '[{ label = "a", answer = "no" }, { label = "b", answer = "yes" }]'
    text = f"version = 1\nidle_s = 0\n[[parts]]\nlabel_rests = false\ntasks = {tasks}"
    (tmp_path / "own.toml").write_text(text)
    assert load_protocol(tmp_path / "own.toml").recipe == Recipe("imagery", "b,a", None)


def test_a_recipe_is_found_among_other_notes():
    recipe = Recipe("imagery", 'gauche+"droite",pi\xe9d', "rest")
    notes = ["recipe {of soup}", 'recipe {"version": 1}', f"At 0 s: {recipe.as_mark()[2]}."]
    assert find_recipe(notes) == recipe
    assert find_recipe(notes[:2]) is None
    with pytest.raises(UserError, match="newer"):
        find_recipe(['recipe {"version": 2}'])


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
        (f"version = 4\nnovelty = 1\n{OWN}", "newer"),
        (OWN.replace("trials", "trails"), "Did you mean trials"),
        (OWN.replace("3", "3000000000"), "from 1 to 1000"),
        (OWN.replace("3", "1000\ntrial_s = 600"), "3 hours"),
        (OWN.replace("tongue", "a,b"), "cannot be a label"),
        (OWN.replace("tongue", "500Hz"), "1 to 60 Hz"),
        (f"{OWN}rest_s = [5, 3]", "shortest and longest"),
        (f'classes = ["tonge"]\n{OWN}', "Did you mean tongue"),
        (f'classes = ["tongue", "tongue"]\n{OWN}', "twice"),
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
