"""The session on a simulated clock, with its real journal and file."""

import mne
import numpy as np
import pytest

from brainswitch.calibration.events import Finished, Prompt
from brainswitch.calibration.journal import Journal
from brainswitch.calibration.plan import plan_session
from brainswitch.calibration.protocol import load_preset
from brainswitch.calibration.session import Session
from brainswitch.calibration.terminal import lights
from brainswitch.config.outputs import FlickerSettings
from brainswitch.errors import UserError
from brainswitch.events import Fault, Problem, Recovered, Say
from brainswitch.signal.stream import CYTON_FULL_SCALE_MICROVOLTS, Block
from brainswitch_tools.recordings import read_recording
from brainswitch_tools.simulator.wearer import SyntheticWearer
from support.pins import eventually, levels, mock_pins

CHANNELS = ("C3", "C4")
SILENT = Problem("silent", "The board is silent.", "Switch it on.")


class Bench:
    def __init__(self, path, protocol="imagery", **options):
        self.path = path
        self.wearer = SyntheticWearer(CHANNELS)
        self.journal = Journal(path, CHANNELS, 250, pytest.fail)
        plan = plan_session(load_preset(protocol).with_trials(3), seed=0)
        self.session = Session(
            plan, CHANNELS, 250, CYTON_FULL_SCALE_MICROVOLTS, self.journal.put, **options
        )
        self.events = self.session.start()

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def prompt(self):
        return next(event for event in reversed(self.events) if isinstance(event, Prompt))

    def feed(self, seconds, *, flat=False, lost=0, late=False):
        self.wearer.read(lost)
        for _ in range(round(seconds / 0.1)):
            microvolts = self.wearer.read(25)
            if flat:
                microvolts[0] = 0
            self.events += self.session.feed(Block(microvolts, lost, late))
            lost = 0

    def reach(self, kind):
        before = self.prompt
        while self.prompt is before or self.prompt.kind != kind:
            assert not self.session.finished
            self.feed(0.1)
        return self.prompt

    def save(self):
        self.events += self.session.stop()
        self.journal.save()
        return read_recording(self.path)

    def finish(self):
        while not self.session.finished:
            self.feed(1)
        return self.save()


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path / "a.bdf")


def trials(recording):
    return [each for each in recording.annotations if each.label != "rest"]


def test_mne_opens_a_whole_calibration(bench):
    bench.reach("fatigue")
    bench.events += bench.session.answer_fatigue(3)
    assert bench.of(Finished) == [Finished(bench.session.t, complete=True, trials=6)]
    recording = bench.save()
    raw = mne.io.read_raw_bdf(bench.path, verbose="error")
    truth = SyntheticWearer(CHANNELS).read(recording.microvolts.shape[1])
    np.testing.assert_allclose(raw.get_data()[:, : truth.shape[1]] * 1e6, truth, atol=0.01)
    cued = [(p.t, p.seconds, p.label) for p in bench.of(Prompt) if p.label]
    filed = [(a["onset"], a["duration"], a["description"]) for a in raw.annotations]
    assert filed[: len(cued)] == cued
    assert "fatigue 3 of 7" in " ".join(recording.notes)
    assert {each.label for each in recording.annotations} == {"left", "right", "rest"}
    assert list(bench.path.parent.iterdir()) == [bench.path]
    assert [e.text for e in bench.of(Say)].count("Left") == 3


def test_nothing_is_cued_until_the_signal_is_good(bench):
    bench.feed(30, flat=True)
    assert [fault.code for fault in bench.of(Fault)] == ["flat"]
    assert "C3" in bench.of(Say)[-1].text
    assert not bench.session.has_begun
    bench.feed(3)
    assert bench.of(Recovered)
    assert len(trials(bench.finish())) == 6


def test_the_carer_can_accept_a_bad_electrode(bench):
    bench.feed(3, flat=True)
    bench.session.accept_signal()
    bench.feed(60, flat=True)
    assert len(bench.of(Fault)) == 1
    assert trials(bench.save())


@pytest.mark.parametrize(("into_s", "kept_s"), [(1, []), (3, [3])])
def test_stopping_early_keeps_all_signal_and_what_is_usable_of_a_trial(bench, into_s, kept_s):
    bench.reach("trial")
    bench.reach("trial")
    bench.feed(into_s)
    recording = bench.save()
    assert recording.seconds == bench.wearer.t
    assert [each.duration_s for each in trials(recording)] == pytest.approx([4, *kept_s])
    assert not bench.of(Finished)[0].complete


def test_lost_samples_do_not_shift_later_cues(bench):
    spoiled = bench.reach("trial")
    bench.feed(1, lost=100)
    bridged = bench.reach("trial")
    assert bridged.t == bench.wearer.t
    bench.feed(1, lost=2)
    recording = bench.finish()
    assert trials(recording)[0].onset_s == bridged.t
    gap = recording.microvolts[:, round(spoiled.t * 250) :][:, :100]
    assert np.ptp(gap, axis=1).max() == 0
    assert "BAD_lost" in mne.io.read_raw_bdf(bench.path, verbose="error").annotations.description


@pytest.mark.parametrize("trouble", ["outage", "long loss", "electrode", "pause"])
def test_an_interrupted_trial_is_repeated(bench, trouble):
    first = bench.reach("trial")
    bench.feed(0.5)
    if trouble == "outage":
        bench.events += bench.session.feed(SILENT) + bench.session.feed(SILENT)
    elif trouble == "long loss":
        bench.feed(0.1, lost=200)
    elif trouble == "electrode":
        bench.feed(9, flat=True)
    else:
        bench.events += bench.session.pause()
        bench.feed(20)
        assert bench.prompt.kind == "paused"
        bench.events += bench.session.resume()
    assert bench.prompt.kind == "check"
    assert len(bench.of(Fault)) == (trouble != "pause")
    again = bench.reach("trial")
    kept = trials(bench.finish())
    assert (kept[0].onset_s, kept[0].label) == (again.t, first.label)
    assert len(kept) == 6


def test_no_cue_is_given_while_samples_lag(bench):
    trial = bench.reach("trial")
    bench.feed(5, late=True)
    assert bench.prompt is trial
    assert bench.reach("rest").t == bench.wearer.t
    bench.journal.discard()


def test_flicker_needs_the_warning_accepted():
    with pytest.raises(UserError, match="seizures"):
        Session(plan_session(load_preset("ssvep")), CHANNELS, 250, None, pytest.fail)


def test_the_lights_follow_the_prompts(tmp_path):
    bench = Bench(tmp_path / "a.bdf", "yes-no-ssvep", accept_epilepsy_warning=True)
    assert bench.prompt.flicker_hz == ()
    trial = bench.reach("trial")
    with mock_pins() as pins:
        with lights(FlickerSettings((22, 23)), trial.flicker_hz, tmp_path, pytest.fail) as follow:
            follow(trial)
            eventually(lambda: len(levels(pins, 23)) > 3)
            follow(bench.session.pause()[0])
            eventually(lambda: not pins.pin(22).state and not pins.pin(23).state)
        with pytest.raises(UserError, match="needs 2 lights"):
            lights(FlickerSettings((22,)), trial.flicker_hz, tmp_path, pytest.fail).__enter__()
    bench.journal.discard()


def test_fatigue_is_from_1_to_7(bench):
    with pytest.raises(UserError, match="from 1"):
        bench.session.answer_fatigue(8)
    bench.journal.discard()
