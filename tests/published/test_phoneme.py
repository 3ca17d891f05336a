"""Imagined phonemes, from recordings to speech."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import signal
from scipy.io import wavfile
from sklearn.neighbors import KNeighborsClassifier

from brainswitch.decode.decoder import Classifier
from brainswitch.decode.stages.summaries import BandPowers
from brainswitch.errors import UserError
from brainswitch.sound.voices import Phrase
from brainswitch.text.phonemes import BY_LABEL
from brainswitch_tools.learners.method import Examples
from brainswitch_tools.learners.one_versus_rest import aden, learn_knn
from brainswitch_tools.recordings import read_recording
from brainswitch_tools.simulator.wearer import SyntheticWearer, record_session
from brainswitch_tools.training import summary
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.trainer import train
from support.environment import DATA, needs_data

CHANNELS = "Fp1 Fp2 F7 F3 F4 F8 T3 C3 C4 T4 T5 T6 P3 P4 O1 O2".split()  # noqa: SIM905
FEW = ("ph01", "ph12", "ph26", "ph31")


def session(run, labels=FEW, trials=5, **options):
    timing = {"trials": trials, "trial_s": 2, "rest_s": 1, "idle": None}
    return record_session([*labels, "rest"], channels=CHANNELS, run=run, **timing, **options)


@cache
def all_44():
    return train(Request("phoneme"), [session(run, BY_LABEL, trials=3) for run in range(3)])


def in_fives(run):
    """Labels that mean nothing, five in a row, over a hum that changes with each five."""
    recording = session(run, ["ph00"], trials=20, strength=0.0)
    chance, annotations = np.random.default_rng(run), []
    for block, number in enumerate(chance.permutation(8)):
        trials = recording.annotations[5 * block : 5 * block + 5]
        annotations += [replace(each, label=f"ph{number:02}") for each in trials]
        start, end = round(250 * trials[0].onset_s), round(250 * (trials[-1].onset_s + 2))
        noise = chance.normal(size=(16, end - start)) * chance.uniform(0, 40, (16, 1))
        recording.microvolts[:, start:end] += noise
    return replace(recording, annotations=tuple(annotations))


def test_the_features_are_welchs():
    epoch = np.random.default_rng(0).normal(5, 10, (1, 3, 500))
    bands = np.eye(63)[:, [5, 20]]
    features = BandPowers(2, 125, bands, published=True).step(epoch).reshape(3, 2, 6)
    window = epoch[0, 1, 250:]
    hz, density = signal.welch(window, 250, nperseg=125, noverlap=63)
    powers = density[[5, 20]] * hz[1]
    np.testing.assert_allclose(features[1, 1, :2], [window.mean(), np.percentile(window, 99.95)])
    np.testing.assert_allclose(features[1, 1, 2:4], powers)
    np.testing.assert_allclose(features[1, 1, 4:], powers / density.sum() / hz[1], rtol=0.02)


def test_aden_and_the_neighbours_find_each_targets_own_features():
    chance, targets = np.random.default_rng(0), np.arange(90) % 3
    values, fresh = chance.normal(size=(2, 90, 50))
    values[np.arange(90), 10 * targets] += 4
    chosen = aden(values * np.geomspace(1, 1000, 50), targets)
    assert chosen[:, 0].tolist() == [0, 10, 20]
    learnt = learn_knn(Examples(values, targets, targets, has_idle=False))
    actual = np.exp(Classifier(learnt.to_onnx(fresh)).log_odds(fresh)) - 0.01
    for target, columns in enumerate(chosen):
        theirs = KNeighborsClassifier().fit(values[:, columns], targets == target)
        expected = theirs.predict_proba(fresh[:, columns])[:, 1]
        np.testing.assert_allclose(actual[:, target], expected, atol=1e-5)


def test_44_separable_phonemes_are_decoded_and_top_1_leads_the_summary():
    assert all_44().model.estimate["top_1"] >= 0.9
    assert summary.as_json(all_44())["estimate"]["top_1_chance"] == pytest.approx(1 / 44)
    assert summary.as_text(all_44()).splitlines()[3].split()[0] == "Top-1"


@pytest.mark.parametrize("method", ["bands", "aden-lda", "aden-svm", "aden-knn"])
def test_each_method_decodes_a_subset(method):
    request = Request("phoneme", ",".join(FEW[:3]), method=method)
    model = train(request, [session(run) for run in range(3)]).model
    assert model.classes == FEW[:3]
    assert model.estimate["top_1"] >= 0.9


def test_run_and_replay_speak_the_phoneme_and_nothing_at_rest(bench):
    wearer = SyntheticWearer(CHANNELS, 250.0, 0, run=9)
    for onset_s, label in ((4.1, "ph26"), (8.1, "rest"), (12.1, "ph01")):
        wearer.plan(onset_s, 2, label)
    microvolts = wearer.read(250 * 15)
    recording = replace(session(0, trials=1), microvolts=microvolts, annotations=wearer.annotations)
    bench.load(all_44().model, recording)
    sounds = [BY_LABEL[label].alone for label in ("ph26", "ph01")]
    wav = bench.folder / "voice.wav"
    for events in (bench.replay("--wav", wav), bench.run("[prompt]\ninterval_s = 4", speed=5)):
        assert [event["text"] for event in events if event["event"] == "say"] == sounds
    assert [bench.card.times_played(Phrase(each, "wearer", True)) for each in sounds] == [1, 1]
    assert not bench.card.times_played(Phrase("ph26", "wearer"))
    rate_hz, samples = wavfile.read(wav)
    assert set((np.flatnonzero(samples) // rate_hz).tolist()) == {6, 14}


def test_knowing_the_moment_fools_only_the_shuffled_figure():
    training = train(Request("phoneme"), [in_fives(run) for run in range(3)])
    estimate = training.model.estimate
    assert training.model.verdict == "unusable"
    assert estimate["shuffled_top_1"] > 0.4 > estimate["top_1"]
    assert "87.5%" in training.findings.sentences[0]


def test_one_run_of_blocks_is_unusable_and_its_top_1_is_marked():
    run = session(0, trials=8)
    blocks = [replace(each, label=FEW[index // 10]) for index, each in enumerate(run.annotations)]
    training = train(Request("phoneme", method="bands"), [replace(run, annotations=tuple(blocks))])
    assert training.model.verdict == "unusable"
    assert "flattered" in training.findings.rows[0][1]
    with pytest.raises(UserError, match="three runs"):
        train(Request("phoneme"), [in_fives(0)])


def test_signal_that_fails_the_gate_never_yields_a_working_model():
    runs = [session(run) for run in range(3)]
    for run in runs:
        run.microvolts[15, ::60] += 2000
    with pytest.raises(UserError, match="jumped far more"):
        train(Request("phoneme", method="bands"), runs)


@needs_data
def test_the_authors_recordings_are_unusable():
    runs = [read_recording(path) for path in sorted(DATA.glob("phonemes/p1/*.bdf"))]
    model = train(Request("phoneme", method="aden-lda"), runs).model
    assert model.verdict == "unusable"
    assert model.estimate["top_1"] < 0.05
    assert model.estimate["withheld"] > 0.3
    assert model.estimate["shuffled_one_versus_rest"] > 0.9
