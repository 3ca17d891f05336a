"""The vowel decoder, from recordings to sound."""

import io
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.io import wavfile

from brainswitch.conversation.voicing.vowels import VOWELS_HZ, Vowel, to_bark
from brainswitch.errors import UserError
from brainswitch.sound.voices import Phrase
from brainswitch_tools.dataset.trials import Options
from brainswitch_tools.learners.kalman import StateSpace
from brainswitch_tools.recordings import read_recording, write_recording
from brainswitch_tools.simulator.playback import replay
from brainswitch_tools.simulator.wearer import record_session
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.trainer import train
from support.environment import DATA, json_output, needs_data, refusal
from support.models import quick_model_file

CHANNELS = "FC3 FCz FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CPz CP4 P3 Pz P4".split()  # noqa: SIM905
VOWELS = {"right": "a", "left": "u", "feet": "i"}


def session(run, trials=15, trial_s=3, rest_s=3):
    options = {"trials": trials, "trial_s": trial_s, "rest_s": rest_s}
    return record_session(list(VOWELS), channels=CHANNELS, run=run, **options)


@cache
def training():
    return train(Request("formant"), [session(run) for run in range(3)])


def nearest_vowel(f1_hz, f2_hz):
    point = to_bark([f1_hz, f2_hz])
    return min(VOWELS_HZ, key=lambda vowel: np.linalg.norm(to_bark(VOWELS_HZ[vowel]) - point))


def test_the_weights_are_a_kalman_filters():
    """The filter's estimate is the Gaussian conditional mean, worked out here in one piece."""
    chance, steps = np.random.default_rng(0), 6
    prior, noise = (each @ each.T for each in (chance.normal(size=(n, n)) for n in (2, 4)))
    space = StateSpace(0.9, prior, chance.normal(size=(4, 2)), noise)
    in_time = 0.9 ** np.abs(np.subtract.outer(range(steps), range(steps)))
    readings = np.kron(space.observation @ prior @ space.observation.T, in_time)
    readings += np.kron(noise, np.eye(steps))
    expected = np.kron(prior @ space.observation.T, in_time[-1]) @ np.linalg.inv(readings)
    np.testing.assert_allclose(space.weights(steps).reshape(2, -1), expected, atol=1e-8)


def test_the_synthetic_wearer_is_followed_and_drawn():
    assert training().model.estimate["r_both"] >= 0.8
    (draw,) = training().findings.charts.values()
    figure = Figure()
    draw(figure)
    figure.savefig(io.BytesIO())
    means = {line.get_label(): line.get_xydata()[-1] for line in figure.axes[0].lines}
    assert {name: nearest_vowel(*means[name][::-1]) for name in VOWELS} == VOWELS


@needs_data
def test_real_imagery_is_followed():
    runs = [read_recording(path) for path in sorted(DATA.glob("imagery/p1/imagined-*.edf"))]
    assert train(Request("formant", "left,right,feet"), runs).model.estimate["r_both"] >= 0.35


def test_replay_says_each_vowel_and_is_silent_at_rest(bench):
    recording = session(9, trials=2, trial_s=5, rest_s=6)
    bench.load(training().model, recording)
    events = bench.replay("--scores", "--wav", bench.folder / "voice.wav")
    vowels = [event for event in events if event["event"] == "vowel"]
    assert set(vowels[0]) == {"event", "t", "f1_hz", "f2_hz", "voiced"}
    assert len(vowels) == sum(event["event"] == "score" for event in events)
    rate_hz, sound = wavfile.read(bench.folder / "voice.wav")
    for trial in recording.annotations:
        end_s = trial.onset_s + trial.duration_s - 0.7
        last = [each for each in vowels if each["t"] < end_s][-1]
        assert sound[round(end_s * rate_hz) :][:500].any() == (trial.label != "rest")
        if trial.label != "rest":
            assert nearest_vowel(last["f1_hz"], last["f2_hz"]) == VOWELS[trial.label]


def test_a_lead_that_comes_off_ends_the_sound():
    recording = session(9, trials=1, trial_s=8)
    microvolts = recording.microvolts.copy()
    microvolts[4, 7 * 250 :] = microvolts[4, 7 * 250]
    events = replay(training().model, replace(recording, microvolts=microvolts))
    vowels = [event for event in events if isinstance(event, Vowel)]
    assert vowels[-2].voiced
    assert not vowels[-1].voiced
    assert vowels[-1].t < 7.25


def test_run_sings_and_says_no_class_names(bench):
    bench.load(training().model, session(9, trials=1, trial_s=6))
    pressed = {event["class"] for event in bench.run(speed=5) if event["event"] == "press"}
    assert pressed == set(VOWELS)
    assert np.abs(np.frombuffer(bench.card.played(), "<i2")).max() > 3000
    assert not any(bench.card.times_played(Phrase(name, "wearer")) for name in VOWELS)


def test_the_flag_maps_classes_to_vowels(tmp_path):
    write_recording(tmp_path / "run.bdf", session(0))
    flags = ["--classes", "left,right", "--vowels", "Left=i, right=/u/", "--out", "two.bsm"]
    json_output("train", "run.bdf", "--paradigm", "formant", *flags, cwd=tmp_path)
    events = json_output("replay", "run.bdf", "--model", "two.bsm", "--scores", cwd=tmp_path)
    heard = [nearest_vowel(e["f1_hz"], e["f2_hz"]) for e in events if e.get("voiced")]
    assert min(heard.count("i"), heard.count("u")) > 2 * heard.count("a")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"options": Options(vowels={"left": "a", "right": "e", "feet": "i"})}, "a, i, u"),
        ({"options": Options(vowels={"left": "a", "right": "a", "feet": "i"})}, "same vowel"),
        ({"options": Options(vowels={"toes": "a"})}, "toes"),
        ({"classes": "left+right,feet"}, "--vowels"),
        ({"channels": ("C3", "C4")}, "at least 3"),
    ],
)
def test_what_cannot_be_steered_is_refused(changes, words):
    with pytest.raises(UserError, match=words):
        train(Request("formant", **changes), [session(0, trials=1)])


def test_flags_in_the_wrong_place_are_refused(bench):
    bench.load(training().model, session(9, trials=1))
    command = ["replay", bench.recording, "--model"]
    assert ".wav" in refusal(*command, bench.model, "--wav", bench.recording)
    other = quick_model_file(bench.folder)
    assert "formant" in refusal(*command, other, "--wav", bench.folder / "voice.wav")
    command = ["train", bench.recording, "--paradigm", "formant", "--out", bench.model]
    assert "--paradigm sequence" in refusal(*command, "--asr")
    assert "right=a" in refusal(*command, "--vowels", "a,i,u")
