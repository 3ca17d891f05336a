"""The estimate must describe the device, and must not be talked into skill that is not there."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from brainswitch.events import Press, Score
from brainswitch_tools.recordings import Annotation
from brainswitch_tools.simulator.playback import replay
from brainswitch_tools.simulator.wearer import record_session
from brainswitch_tools.training.estimate import rate_interval, share_interval, wolpaw_bits
from brainswitch_tools.training.folds import GAP_S, Fold
from brainswitch_tools.training.presses import find_presses
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.trainer import train
from support.models import quick_training

CHANNELS = ("C3", "Cz", "C4")
IMAGERY = Request("imagery", mains_hz=50, method="tangent")


def session(labels=("right",), **options):
    return record_session(labels, **{"channels": CHANNELS, "rate_hz": 125, "trials": 10} | options)


def relabelled(recording, labels):
    annotations = zip(recording.annotations, labels, strict=True)
    return replace(recording, annotations=tuple(replace(a, label=new) for a, new in annotations))


def test_a_good_wearer_is_usable_with_intervals_around_each_figure():
    figures = quick_training().estimate
    assert figures.verdict == "usable"
    assert figures.hit_interval[0] < 0.9 < figures.hit
    assert figures.false_per_min < figures.false_per_min_interval[1]
    assert figures.delay_s_interval[0] <= figures.delay_s <= figures.delay_s_interval[1]


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"hit": 0.7, "false_per_min": 2.0}, "usable"),
        ({"hit": 0.69}, "marginal"),
        ({"false_per_min": 2.1}, "marginal"),
        ({"p_value": 0.05}, "unusable"),
    ],
)
def test_the_verdict_follows_its_definition(changes, verdict):
    assert replace(quick_training().estimate, **changes).verdict == verdict


def test_labels_shuffled_by_trial_are_unusable():
    runs, verdicts = [session(run=run) for run in (1, 2)], []
    for seed in range(10):
        chance = np.random.default_rng(seed)
        shuffled = [
            relabelled(run, chance.permutation([each.label for each in run.annotations]).tolist())
            for run in runs
        ]
        verdicts.append(train(IMAGERY, shuffled).model.verdict)
    assert verdicts.count("unusable") >= 9


def test_drift_between_blocks_does_not_pass_for_skill():
    recording = session(strength=0, trials=20)
    half = len(recording.annotations) // 2
    microvolts = recording.microvolts - recording.microvolts.mean(axis=1, keepdims=True)
    microvolts[0, round(recording.annotations[half].onset_s * 125) :] *= 2
    blocked = relabelled(
        replace(recording, microvolts=microvolts), ["rest"] * half + ["hum"] * half
    )
    training = train(replace(IMAGERY, method="csp"), [blocked])
    assert training.estimate.auc > 0.9
    assert training.model.verdict == "unusable"
    assert any("in blocks" in warning for warning in training.warnings)


def test_nothing_about_a_held_out_run_reaches_the_model_that_judges_it():
    runs = [session(run=run, trials=6) for run in (1, 2, 3)]
    swapped = ["rest" if each.label == "right" else "right" for each in runs[2].annotations]
    request = replace(IMAGERY, method=None)
    honest = train(request, runs).held_out
    misled = train(request, [*runs[:2], relabelled(runs[2], swapped)]).held_out
    third = honest.dataset.run == 2
    np.testing.assert_array_equal(honest.scores[third], misled.scores[third])
    assert honest.triggers[2] == misled.triggers[2]
    assert honest.triggers[0] != misled.triggers[0]


def test_a_single_run_is_cut_between_trials_with_a_gap():
    held_out = train(IMAGERY, [session(trials=16)]).held_out
    dataset = held_out.dataset
    assert (np.sum([fold.test for fold in held_out.folds], axis=0) == 1).all()
    for fold in held_out.folds:
        distances = np.abs(dataset.t[fold.train][:, None] - dataset.t[fold.test])
        assert distances.min() >= GAP_S - 1e-6
        assert not set(dataset.trial[fold.test]) & set(dataset.trial[fold.train]) - {-1}


def test_the_device_gives_the_scores_and_presses_that_training_measured():
    runs = [session(run=run) for run in (1, 2)]
    runs[0].microvolts[0, 5000:5050] += 4000
    training = train(IMAGERY, runs)
    dataset, first = training.dataset, training.dataset.run == 0
    scores = np.full((len(first), 1), np.nan)
    scores[first] = training.choice.best.scores_on(Fold(np.ones_like(first), first))
    events = list(replay(training.model, runs[0]))
    live = [event.scores["right"] for event in events if isinstance(event, Score)]
    np.testing.assert_allclose(live, scores[~np.isnan(scores)], atol=1e-4)
    presses = find_presses(dataset, scores, first, training.model.trigger)
    assert [dataset.t[row] for row, _ in presses] == [e.t for e in events if isinstance(e, Press)]
    assert "fault" in {event.name for event in events}


def test_a_tighter_budget_raises_the_threshold_and_asks_for_more_idle_time():
    runs = [session(run=run, strength=0.35, trials=15) for run in (1, 2)]
    loose, tight = (train(replace(IMAGERY, false_per_min=n), runs) for n in (4, 0.1))
    assert tight.model.trigger.threshold > loose.model.trigger.threshold
    assert tight.estimate.false_per_min <= loose.estimate.false_per_min
    assert any("at least 30.0 min" in warning for warning in tight.warnings)
    assert not any("idle time" in warning for warning in loose.warnings)


def test_a_little_free_time_leaves_a_margin_that_ample_would_not(monkeypatch):
    runs = [session(run=run, strength=0.3, idle_s=30) for run in (1, 2)]
    request = replace(IMAGERY, false_per_min=0.5)
    cautious = train(request, runs).model.trigger.threshold
    monkeypatch.setattr("brainswitch_tools.training.threshold._AMPLE_REST_MINUTES", 0.1)
    assert train(request, runs).model.trigger.threshold < cautious


@pytest.mark.parametrize(("label", "source"), [("clench", "muscle"), ("blink", "eye")])
def test_a_model_that_leans_on_an_artefact_is_called_out(label, source):
    runs = [session([label], run=run, channels=("Fp1", "C3", "T7")) for run in (1, 2)]
    assert any(f"lean on {source}" in warning for warning in train(IMAGERY, runs).warnings)


@pytest.mark.parametrize("seed", [1, 4])
def test_a_wearer_who_only_glances_aside_and_back_is_called_out(seed):
    channels = ("F3", "F4", "C3", "Cz", "C4", "Pz")
    runs = [session(channels=channels, run=run, seed=seed, strength=0, trials=20) for run in (1, 2)]
    for run in runs:
        t, gaze = np.arange(run.microvolts.shape[1]) / 125, np.zeros(run.microvolts.shape[1])
        for each in (a for a in run.annotations if a.label == "right"):
            gaze[(each.onset_s + 0.3 < t) & (t < each.onset_s + each.duration_s)] = 300
        run.microvolts[:] += np.outer([1, -1, 0.4, 0, -0.4, 0], gaussian_filter1d(gaze, 2))
    assert any("lean on eye" in warning for warning in train(IMAGERY, runs).warnings)


def test_the_best_of_several_ways_must_beat_chance_by_more():
    runs = [session(trials=12)]
    alone = train(IMAGERY, runs).estimate
    tried = math.ceil(0.06 / alone.p_value)
    among = train(replace(IMAGERY, ways_tried=tried), runs).estimate
    assert alone.verdict != "unusable"
    assert (among.verdict, among.bits_per_min) == ("unusable", 0)


def test_a_clean_model_is_warned_of_only_if_it_has_seen_no_free_time():
    (warning,) = quick_training().warnings
    assert "In unbroken rest" in warning
    assert train(IMAGERY, [session(run=run, idle_s=30) for run in (1, 2)]).warnings == []


def test_pooled_people_are_learnt_from_but_never_tested_on():
    wearer = session(strength=0, trials=16)
    others = [session(seed=seed) for seed in (1, 2)]
    request = replace(IMAGERY, method="csp")
    pooled, alone = train(request, [wearer], others), train(request, [wearer])
    assert (pooled.model.verdict, pooled.estimate.trials) == ("unusable", 16)
    weights = [each.model.features[0].parameters["weights"] for each in (pooled, alone)]
    assert not np.allclose(*weights)


def test_time_spent_on_another_task_is_neither_idle_nor_false():
    runs = [session(["right", "fists"], run=run, trials=8) for run in (1, 2)]
    apart = train(replace(IMAGERY, classes="right"), runs).estimate
    unmarked = [
        replace(run, annotations=tuple(a for a in run.annotations if a.label != "fists"))
        for run in runs
    ]
    assert apart.false_per_min < 1
    assert apart.idle_minutes < train(IMAGERY, unmarked).estimate.idle_minutes - 1


def test_a_remark_is_not_a_class():
    recording = session(trials=12)
    remarked = (Annotation(0, 0, "note: tired"), *recording.annotations)
    assert train(IMAGERY, [replace(recording, annotations=remarked)]).model.classes == ("right",)


def test_figures_match_their_textbook_values():
    assert wolpaw_bits(1, 4) == 2
    assert wolpaw_bits(0.9, 2) == pytest.approx(0.531, abs=1e-3)
    assert wolpaw_bits(0.1, 2) == 0
    assert share_interval(8, 10) == pytest.approx((0.490, 0.943), abs=1e-3)
    assert rate_interval(0, 2) == pytest.approx((0, 1.844), abs=1e-3)
