"""The session on a simulated clock, with its real journal and file."""

import mne
import numpy as np
import pytest

from brainswitch.config.outputs import FlickerSettings
from brainswitch.console.calibration.events import Finished, Prompt
from brainswitch.console.calibration.journal import Journal
from brainswitch.console.calibration.lights import lights
from brainswitch.console.calibration.plan import plan_sitting
from brainswitch.console.calibration.protocol import load_preset
from brainswitch.console.calibration.session import Session
from brainswitch.errors import UserError
from brainswitch.events import Fault, Recovered, Say
from brainswitch.stream import CYTON_FULL_SCALE_MICROVOLTS, Block, Problem
from brainswitch_tools.recordings import read_recording
from brainswitch_tools.simulator.wearer import SyntheticWearer
from support.pins import eventually, levels, mock_pins

CHANNELS = ("C3", "C4")
SILENT = Problem("silent", "The board is silent.", "Switch it on.")


class Sitting:
    def __init__(self, path, protocol="imagery", **options):
        self.path = path
        self.wearer = SyntheticWearer(CHANNELS)
        self.journal = Journal(path, CHANNELS, 250, pytest.fail)
        plan = plan_sitting(load_preset(protocol).with_trials(3), seed=0)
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
def sitting(tmp_path):
    return Sitting(tmp_path / "a.bdf")


def trials(recording):
    return [each for each in recording.annotations if each.label != "rest"]


def test_mne_opens_a_whole_sitting(sitting):
    sitting.reach("fatigue")
    sitting.events += sitting.session.answer_fatigue(3)
    assert sitting.of(Finished) == [Finished(sitting.session.t, complete=True, trials=6)]
    recording = sitting.save()
    raw = mne.io.read_raw_bdf(sitting.path, verbose="error")
    truth = SyntheticWearer(CHANNELS).read(recording.microvolts.shape[1])
    np.testing.assert_allclose(raw.get_data()[:, : truth.shape[1]] * 1e6, truth, atol=0.01)
    cued = [(p.t, p.seconds, p.label) for p in sitting.of(Prompt) if p.label]
    filed = [(a["onset"], a["duration"], a["description"]) for a in raw.annotations]
    assert filed[: len(cued)] == cued
    assert "fatigue 3 of 7" in " ".join(recording.notes)
    assert {each.label for each in recording.annotations} == {"left", "right", "rest"}
    assert list(sitting.path.parent.iterdir()) == [sitting.path]
    assert [e.text for e in sitting.of(Say)].count("Left") == 3


def test_nothing_is_cued_until_the_signal_is_good(sitting):
    sitting.feed(30, flat=True)
    assert [fault.code for fault in sitting.of(Fault)] == ["flat"]
    assert "C3" in sitting.of(Say)[-1].text
    assert not sitting.session.has_begun
    sitting.feed(3)
    assert sitting.of(Recovered)
    assert len(trials(sitting.finish())) == 6


def test_the_carer_can_accept_a_bad_electrode(sitting):
    sitting.feed(3, flat=True)
    sitting.session.accept_signal()
    sitting.feed(60, flat=True)
    assert len(sitting.of(Fault)) == 1
    assert trials(sitting.save())


@pytest.mark.parametrize(("into_s", "kept_s"), [(1, []), (3, [3])])
def test_stopping_early_keeps_all_signal_and_what_is_usable_of_a_trial(sitting, into_s, kept_s):
    sitting.reach("trial")
    sitting.reach("trial")
    sitting.feed(into_s)
    recording = sitting.save()
    assert recording.seconds == sitting.wearer.t
    assert [each.duration_s for each in trials(recording)] == pytest.approx([4, *kept_s])
    assert not sitting.of(Finished)[0].complete


def test_lost_samples_do_not_shift_later_cues(sitting):
    spoiled = sitting.reach("trial")
    sitting.feed(1, lost=100)
    bridged = sitting.reach("trial")
    assert bridged.t == sitting.wearer.t
    sitting.feed(1, lost=2)
    recording = sitting.finish()
    assert trials(recording)[0].onset_s == bridged.t
    gap = recording.microvolts[:, round(spoiled.t * 250) :][:, :100]
    assert np.ptp(gap, axis=1).max() == 0
    assert "BAD_lost" in mne.io.read_raw_bdf(sitting.path, verbose="error").annotations.description


@pytest.mark.parametrize("trouble", ["outage", "long loss", "electrode", "pause"])
def test_an_interrupted_trial_is_repeated(sitting, trouble):
    first = sitting.reach("trial")
    sitting.feed(0.5)
    if trouble == "outage":
        sitting.events += sitting.session.feed(SILENT) + sitting.session.feed(SILENT)
    elif trouble == "long loss":
        sitting.feed(0.1, lost=200)
    elif trouble == "electrode":
        sitting.feed(9, flat=True)
    else:
        sitting.events += sitting.session.pause()
        sitting.feed(20)
        assert sitting.prompt.kind == "paused"
        sitting.events += sitting.session.resume()
    assert sitting.prompt.kind == "check"
    assert len(sitting.of(Fault)) == (trouble != "pause")
    again = sitting.reach("trial")
    kept = trials(sitting.finish())
    assert (kept[0].onset_s, kept[0].label) == (again.t, first.label)
    assert len(kept) == 6


def test_no_cue_is_given_while_samples_lag(sitting):
    trial = sitting.reach("trial")
    sitting.feed(5, late=True)
    assert sitting.prompt is trial
    assert sitting.reach("rest").t == sitting.wearer.t
    sitting.journal.discard()


def test_flicker_needs_the_warning_accepted():
    with pytest.raises(UserError, match="seizures"):
        Session(plan_sitting(load_preset("ssvep")), CHANNELS, 250, None, pytest.fail)


def test_the_lights_follow_the_prompts(tmp_path):
    sitting = Sitting(tmp_path / "a.bdf", "yes-no-ssvep", accept_epilepsy_warning=True)
    assert sitting.prompt.flicker_hz == ()
    trial = sitting.reach("trial")
    with mock_pins() as pins:
        with lights(FlickerSettings((22, 23)), trial.flicker_hz, tmp_path, pytest.fail) as follow:
            follow(trial)
            eventually(lambda: len(levels(pins, 23)) > 3)
            follow(sitting.session.pause()[0])
            eventually(lambda: not pins.pin(22).state and not pins.pin(23).state)
        with pytest.raises(UserError, match="needs 2 lights"):
            lights(FlickerSettings((22,)), trial.flicker_hz, tmp_path, pytest.fail).__enter__()
    sitting.journal.discard()


def test_fatigue_is_from_1_to_7(sitting):
    with pytest.raises(UserError, match="from 1"):
        sitting.session.answer_fatigue(8)
    sitting.journal.discard()
