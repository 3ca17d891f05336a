"""Training again: on the protocol's own classes, with today's warm-up, and against a rival."""

import json
from dataclasses import replace

import numpy as np
import pytest

from brainswitch.calibration.marks import Recipe
from brainswitch.cli import main
from brainswitch.errors import UserError
from brainswitch_tools.dataset.trials import Options
from brainswitch_tools.learners.method import Examples
from brainswitch_tools.learners.tuned_ridge import tuned_ridge
from brainswitch_tools.recordings import Annotation, write_recording
from brainswitch_tools.simulator.playback import replay
from brainswitch_tools.simulator.wearer import record_session
from brainswitch_tools.training.rematch import rematch
from brainswitch_tools.training.request import Request, with_recipe
from brainswitch_tools.training.trainer import train

IMAGERY = Request("imagery", mains_hz=50, method="tangent")


def session(labels=("right",), **options):
    usual = {"channels": ("C3", "Cz", "C4"), "rate_hz": 125, "trials": 10}
    return record_session(labels, **usual | options)


def test_flags_win_over_the_recipe_and_a_full_calibration_over_a_screening():
    blank = session(trials=1)

    def made_by(*recipe):
        return replace(blank, notes=(Recipe(*recipe).as_mark()[2],))

    screening, hands = made_by("screening", "a,b", "rest"), made_by("imagery", "a+b", "calm")
    assert with_recipe(Request(""), [screening, hands]) == Request("imagery", "a+b", "calm")
    assert with_recipe(Request(""), [screening]).paradigm == "screening"
    assert with_recipe(Request("", classes="a"), [hands]).classes == "a"
    assert with_recipe(Request("alpha"), [hands]) == Request("alpha")
    with pytest.raises(UserError, match="different efforts"):
        with_recipe(Request(""), [hands, made_by("imagery", "feet", "calm")])
    with pytest.raises(UserError, match="--paradigm"):
        with_recipe(Request(""), [blank])


def test_a_calibration_and_a_warm_up_train_with_no_other_flag(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    mark = Annotation(*Recipe("imagery", "left+right", "rest").as_mark())
    for run in (1, 2):
        made = session(("left", "right"), run=run, trials=5)
        write_recording(
            tmp_path / f"{run}.bdf", replace(made, annotations=(mark, *made.annotations))
        )
    words = ["train", "1.bdf", "--today", "2.bdf", "--out", "me.bsm", "--no-report", "--json"]
    assert main([*words, "--progress", "--method", "tangent"]) == 0
    out, err = capsys.readouterr()
    answer = json.loads(out)
    assert answer["classes"] == ["left+right"]
    assert answer["estimate"]["trials"] == 20
    assert 1 < answer["expect"]["answer_s"] < 60
    assert not any("recipe" in warning for warning in answer["warnings"])
    shares = [json.loads(line)["progress"] for line in err.splitlines() if line.startswith("{")]
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1
    before = (tmp_path / "me.bsm").read_bytes()
    assert main([*words, "--beat", "me.bsm"]) != 0
    assert (tmp_path / "me.bsm").read_bytes() == before
    rival = ["train", "1.bdf", "2.bdf", "--beat", "me.bsm", "--out", "new.bsm", "--no-report"]
    assert main([*rival, "--json", "--method", "tangent"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["better"], answer["comparison"]["trials"]) == (False, 0)


@pytest.mark.parametrize("has_moved", [True, False])
def test_today_weighs_as_much_as_it_earns(has_moved):
    chance, trials = np.random.default_rng(0), np.arange(1000) // 4
    targets, today = trials % 2, trials >= 230
    values = chance.normal(size=(1000, 20)) + 3 * today[:, None]
    moved = today & has_moved
    values[~moved, 0] += targets[~moved]
    values[moved, 1] += 2 * targets[moved]
    weights = tuned_ridge(Examples(values, targets, trials, True, today)).weights[:, 0]
    plain = tuned_ridge(Examples(values, targets, trials, True)).weights[:, 0]
    assert abs(plain[1]) < 0.3 * plain[0]
    assert weights[1] > weights[0] if has_moved else np.abs(weights[1:]).max() < 0.3 * weights[0]


def test_a_shift_between_the_days_does_not_hide_the_effort():
    trials = np.arange(1000) // 4
    targets, today = trials % 2, trials >= 230
    values = np.random.default_rng(0).normal(size=(1000, 20))
    values[:, 0] += targets + 10 * today
    weights = tuned_ridge(Examples(values, targets, trials, True, today)).weights[:, 0]
    assert np.abs(weights[1:]).max() < 0.3 * weights[0]


def warnings_with(today, request=IMAGERY):
    runs = [session(run=run, channels=today.channels) for run in (0, 1)]
    return " ".join(train(replace(request, options=Options(today_runs=1)), [*runs, today]).warnings)


def test_a_warm_up_is_remarked_on_only_if_it_fails_or_cannot_be_weighed():
    assert "warm-up" not in warnings_with(session(run=5))
    assert "today may be much worse" in warnings_with(session(run=5, strength=0))
    unweighed = warnings_with(session(run=5), request=replace(IMAGERY, method="csp"))
    assert "counts as one more recording" in unweighed
    assert "much worse" not in unweighed


def test_a_recording_with_two_leads_swapped_is_named():
    today = session(run=5, channels=("C3", "Cz", "C4", "Pz", "O1", "Fp1"))
    assert "wired" not in warnings_with(today)
    swapped = replace(today, name="t.bdf", microvolts=today.microvolts[[4, 1, 2, 3, 0, 5]])
    assert "differently for t.bdf. The leads of C3 and O1" in warnings_with(swapped)


def test_a_retrained_model_must_win_on_trials_that_neither_has_learnt_from():
    runs = [session(run=run) for run in (1, 2)]
    retrained = train(IMAGERY, runs)
    poor, good = (train(IMAGERY, [session(run=3, strength=each)]).model for each in (0, 1))
    won = rematch(retrained, runs, poor, replay)
    assert (won.better, won.trials) == (True, 40)
    assert won.auc > won.current_auc
    assert not rematch(retrained, runs, good, replay).better
    seen = rematch(retrained, runs, replace(poor, learnt_from=retrained.model.learnt_from), replay)
    assert (seen.better, seen.trials) == (False, 0)
    assert not rematch(retrained, runs, replace(poor, classes=("feet",)), replay).better
