"""The LSTM, from recordings to a contact."""

import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np

from brainswitch.decode.decoder import Classifier
from brainswitch.events import Score
from brainswitch.pipeline import Pipeline
from brainswitch.signal.stream import Block
from brainswitch_tools.dataset.trials import Options
from brainswitch_tools.simulator.playback import replay
from brainswitch_tools.simulator.wearer import SyntheticWearer, record_session
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.trainer import train
from support.environment import need_module, refusal
from support.pins import FilePins


def session(run, labels=("left", "right", "rest"), trials=15, **options):
    return record_session(labels, run=run, trials=trials, trial_s=1, rest_s=2, idle=None, **options)


@cache
def training():
    need_module("torch")
    return train(Request("sequence"), [session(run) for run in range(3)])


def answering(labels, interval_s):
    """A wearer who has one of `labels` in mind at each of the device's chimes."""
    template = session(0, trials=1)
    wearer = SyntheticWearer(template.channels, 250.0, 0, run=9)
    for number, label in enumerate(labels, start=1):
        wearer.plan(number * interval_s + 0.1, 1.0, label)
    microvolts = wearer.read(round(250 * interval_s * (len(labels) + 0.5)))
    return replace(template, microvolts=microvolts, annotations=wearer.annotations)


def test_a_lateralised_potential_is_decoded_with_the_published_settings():
    model = training().model
    assert (model.method, model.channels) == ("lstm", ("C3", "C4"))
    assert min(model.estimate["top_1"], model.estimate["top_1_lda"]) >= 0.9


def test_onnx_matches_pytorch():
    fitter = training().choice.best.fitter
    fit = fitter.fit(np.ones(len(fitter.taught), bool))
    features = fit.features_of(fitter.frames.values)
    actual = Classifier(training().model.graph).log_odds(features)
    np.testing.assert_allclose(actual, fit.learnt.log_odds(features), rtol=0, atol=1e-4)


def test_the_rows_that_stop_the_training_are_not_learnt_from(monkeypatch):
    need_module("torch")
    from brainswitch_tools.learners import lstm
    from brainswitch_tools.learners.method import Examples

    seen = {True: set(), False: set()}
    forward = lstm.Network.forward

    def watched(network, rows):
        seen[network.training].update(rows[:, 0].tolist())
        return forward(network, rows)

    monkeypatch.setattr(lstm.Network, "forward", watched)
    rows = np.arange(40)
    lstm.learn_lstm(Examples(np.tile(rows[:, None], 4) * 1.0, rows % 2, rows, False), channels=2)
    assert len(seen[False]) == 8
    assert seen[True] == set(rows) - seen[False]


def test_run_prompts_and_closes_the_jack_of_each_hand_without_pytorch(bench):
    bench.load(training().model, answering(["left", "rest", "rest", "rest", "right"], 4))
    pins = FilePins(bench.folder / "pins")
    bench.environment |= pins.environment | bench.card.environment
    (pins.folder / "torch.py").write_text("raise ImportError")
    events = bench.run("[switch]\nsecond_pin = 27\n[prompt]\ninterval_s = 4", speed=5)
    assert sum(event["event"] == "cue" for event in events) == 5
    assert [event["class"] for event in events if event["event"] == "press"] == ["left", "right"]
    assert [sum(level for _, level in pins.writes(pin)) for pin in (17, 27)] == [1, 1]
    assert "at least 1.6" in refusal("run", "--config", bench.config("[prompt]\ninterval_s = 1"))


def test_a_model_that_never_saw_rest_runs_only_when_allowed(bench):
    runs = [session(run, ("left", "right")) for run in range(2)]
    forced = train(Request("sequence", method="lda"), runs)
    assert "allow_forced_choice" in forced.findings.sentences[0]
    bench.load(forced.model, answering(["right"], 3))
    assert "doing nothing" in refusal("run", "--config", bench.config())
    events = bench.run("[prompt]\nallow_forced_choice = true\ninterval_s = 3")
    assert [event["class"] for event in events if event["event"] == "press"] == ["right"]


def test_other_people_are_learnt_from_and_never_tested():
    others = [session(0, seed=seed) for seed in (1, 2)]
    pooled = train(Request("sequence", method="lda"), [session(0), session(1)], others)
    assert pooled.estimate.trials == 60
    assert pooled.model.estimate["top_1"] >= 0.9


def test_repair_is_the_same_in_training_and_on_the_device_and_is_causal():
    request = Request(
        "sequence", channels=session(0).channels, method="lda", options=Options(asr_sd=20)
    )
    runs = [session(run) for run in range(3)]
    seconds = np.arange(runs[0].microvolts.shape[1]) / 250
    for trial in runs[0].annotations[::4]:
        burst = np.abs(seconds - trial.onset_s - 0.4) < 0.15
        runs[0].microvolts[2] += 400 * burst * np.sin(2 * np.pi * 7 * seconds)
    repaired = train(request, runs)
    fitter, model = repaired.choice.best.fitter, repaired.model
    fit = fitter.fit(np.ones(len(fitter.taught), bool))
    evidence = fit.learnt.log_odds(fit.features_of(fitter.frames.values[:45]))
    scores = [event for event in replay(model, runs[0]) if isinstance(event, Score)]
    np.testing.assert_allclose(
        [list(each.scores.values()) for each in scores],
        repaired.choice.best.calibration.scores(evidence),
        atol=1e-3,
    )
    pipeline = Pipeline(model, model.channels, 250.0)
    pipeline.cue(scores[0].cue)
    events = pipeline.step(Block(runs[0].microvolts[:, : round(scores[0].t * 250) + 1]))
    assert scores[0] in events
    assert model.features[0].kind == "repair"


def test_other_models_load_none_of_this():
    code = (
        "import sys, brainswitch.app.assemble, brainswitch.app.features.interaction;"
        "print([name for name in sys.modules if name.rpartition('.')[2] in "
        "'formants repair band_powers vowels singer synthesiser prompter torch'.split()])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
