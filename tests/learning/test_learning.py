"""Offers whose truth came to be known, as files that `train` reads."""

import json
from dataclasses import replace

import numpy as np
import pytest

from brainswitch.app.features import attach_interactions, keeping
from brainswitch.calibration.marks import Recipe, find_recipe
from brainswitch.config import load_config
from brainswitch.conversation.events import Flash, LabelledOffer, Layout, Offer, OffersLabelled
from brainswitch.conversation.inference.flash_groups import STEP_S
from brainswitch.events import Problem
from brainswitch.learning import offer_signal
from brainswitch.learning.offer_signal import OfferSignal
from brainswitch.learning.trials import FROM_JOINING, TrialWriter, learnt_for
from brainswitch.models.admission import bare_device
from brainswitch.signal.stream import Block
from brainswitch_tools.dataset.trials import Options
from brainswitch_tools.recordings import read_recording
from brainswitch_tools.simulator.follower import ScanFollower
from brainswitch_tools.simulator.wearer import SyntheticWearer, record_flashes
from brainswitch_tools.training.odd_runs import with_sure_labels
from brainswitch_tools.training.request import Request, with_recipe
from brainswitch_tools.training.trainer import train
from support.interaction import Loop, config_of
from support.models import flash_model, quick_model

RATE = 250
OFFER_S = 4.0


class Use:
    """A device with [learning], whose offers this test makes."""

    def __init__(self, folder):
        model = replace(quick_model(), classes=("left+right",), responses={})
        board = f'[board]\nport = "x"\nchannels = {json.dumps(model.channels)}\n'
        (folder / "c.toml").write_text(f"{board}[learning]\n")
        self.device = bare_device(load_config(folder / "c.toml"), model)
        self.folder = self.device.config.state_folder / "learnt"
        self.wearer = SyntheticWearer(model.channels, run=3)
        self.given = []
        keeping.attach_learning(self.device)

    def wait(self, seconds, lost=0):
        self.given.append(self.wearer.read(lost))
        for _ in range(round(seconds * 2)):
            self.given.append(self.wearer.read(RATE // 2))
            self.device.deliver(Block(self.given[-1], lost))
            lost = 0

    def offer(self, tries, meanwhile=lambda: None):
        t = self.device.pipeline.t
        self.device.emit([Offer(t, "Yes", t, t + OFFER_S)])
        self.wearer.intend("right" if tries else None)
        self.wait(OFFER_S / 2)
        meanwhile()
        self.wait(OFFER_S / 2)
        self.wearer.intend(None)
        return LabelledOffer(t, t + OFFER_S, "left+right" if tries else None)

    def confirm(self, offers):
        self.device.emit([OffersLabelled(self.device.pipeline.t, tuple(offers))])
        self.wait(0.5)

    def recordings(self):
        self.device.cleanup.close()
        assert not self.device.faults.keys() - {"signal"}
        return [read_recording(path) for path in sorted(self.folder.glob("*"))]


@pytest.fixture
def use(tmp_path):
    use = Use(tmp_path)
    with use.device.cleanup:
        use.wait(6)
        yield use


def trials(recording):
    return [each for each in recording.annotations if each.label != "unknown"]


def test_known_offers_alone_train_a_model(use):
    known = []
    for _ in range(5):
        sentence = [
            use.offer(tries) for tries in (True, False, False, True, False, True, False, True)
        ]
        use.offer(True)  # one that was undone
        use.wait(12)
        use.confirm(sentence)
        known += sentence
    (recording,) = use.recordings()
    assert [each.label for each in trials(recording)] == [each.tried or "rest" for each in known]
    given = np.hstack(use.given)
    for trial, offer in zip(trials(recording), known, strict=True):
        kept, true = round(trial.onset_s * RATE), round(offer.cue_t * RATE)
        assert recording.microvolts[:, kept : kept + 1000] == pytest.approx(
            given[:, true : true + 1000], abs=0.02
        )
    recipe = find_recipe(recording.notes)
    request = Request(recipe.paradigm, recipe.classes, recipe.idle, mains_hz=50, method="tangent")
    training = train(request, [recording])
    model = training.model
    assert any("saved from use" in warning for warning in training.warnings)
    assert (model.classes, model.estimate["auc"] > 0.9) == (("left+right",), True)


def test_the_offers_of_a_real_selection_are_saved_as_the_wearer_answered_them(tmp_path):
    model = quick_model()
    wearer = SyntheticWearer(model.channels, run=1)
    follower = ScanFollower(wearer, "right", ["Urgent", "Pain"])
    loop = Loop(config_of("[scan]\n[learning]", tmp_path, model.channels), model, follower)
    with loop.device.cleanup:
        attach_interactions(loop.device)
        keeping.attach_learning(loop.device)
        loop.play(400, done=lambda: loop.spoken() and loop.of(OffersLabelled))
    (path,) = (tmp_path / "state" / "learnt").iterdir()
    saved = trials(read_recording(path))
    known = [offer for event in loop.of(OffersLabelled) for offer in event.offers]
    assert [each.label for each in saved] == [each.tried or "rest" for each in known]
    assert "right" in {each.label for each in saved}
    for offer in known:
        middle_t = (offer.cue_t + offer.until_t) / 2
        is_trying = any(0 < middle_t - a.onset_s < a.duration_s for a in wearer.annotations)
        assert is_trying == (offer.tried is not None)


def test_offers_that_never_became_known_leave_nothing(use):
    use.offer(True)
    assert use.recordings() == []


def test_an_offer_is_dropped_for_a_break_in_its_signal_but_not_for_a_lost_sample(use):
    offers = [
        use.offer(True, lambda: use.device.deliver(Problem("silent", "Silent.", "Switch it on."))),
        use.offer(True, lambda: use.wait(0.5, lost=100)),
        use.offer(False, lambda: use.wait(0.5, lost=2)),
    ]
    use.confirm(offers)
    (recording,) = use.recordings()
    assert [each.label for each in trials(recording)] == ["rest"]


def run_sink(folder, max_mb, seconds, known_after_s):
    """An offer every 20 s, of a signal that counts its own samples."""
    sink = TrialWriter(folder, max_mb, RATE, ("C3", "C4"), Recipe("imagery", "right", "rest"))
    pieces = []
    signal = OfferSignal(RATE, pieces.append)
    for second in range(seconds):
        if second % 20 == 10:
            signal.offered(second, second + OFFER_S)
        numbers = np.arange(second * RATE, (second + 1) * RATE)
        signal.add(Block(np.array([numbers, -numbers]) / 100), numbers[-1] / RATE)
        if (cue := second - known_after_s) > 0 and cue % 20 == 10:
            sink.write(
                [*pieces, OffersLabelled(second, (LabelledOffer(cue, cue + OFFER_S, "right"),))]
            )
            pieces.clear()
    sink.close()
    return sorted(folder.iterdir())


def test_a_sentence_may_take_half_an_hour_and_the_ring_may_wrap(tmp_path):
    (path,) = run_sink(tmp_path, 200, 4500, known_after_s=1800)
    recording = read_recording(path)
    cues_s = [
        recording.microvolts[0, round(t.onset_s * RATE)] * 100 / RATE for t in trials(recording)
    ]
    assert cues_s == pytest.approx(list(range(10, 2700, 20)), abs=0.01)


def test_signal_that_the_ring_has_overwritten_is_never_saved(tmp_path, monkeypatch):
    monkeypatch.setattr(offer_signal, "KEPT_S", 60.0)
    assert run_sink(tmp_path, 200, 300, known_after_s=85) == []


def test_the_oldest_files_make_way(tmp_path):
    paths = run_sink(tmp_path, 1, 3000, known_after_s=8)
    assert 600_000 < sum(path.stat().st_size for path in paths) <= 1_000_000
    assert not paths[0].name.startswith("learnt-000001")
    assert all(find_recipe(read_recording(path).notes) for path in paths)


def test_of_trials_that_an_earlier_release_saved_only_the_end_of_each_choice_is_trusted(use):
    use.wait(6)
    offers = [use.offer(tries) for tries in (True, False) * 4]
    use.wait(2)
    use.device.emit([OffersLabelled(use.device.pipeline.t, tuple(offers))])
    use.wait(1)
    (recording,) = use.recordings()
    assert with_sure_labels(recording) is recording
    older = replace(recording, notes=tuple(n.replace(FROM_JOINING, "x") for n in recording.notes))
    mended = with_sure_labels(older)
    assert trials(mended) == trials(recording)[4:]
    assert "4 of its trials were left out" in mended.notes[-1]


def test_flashes_are_kept_as_one_unbroken_run_that_trains_with_a_calibration(tmp_path):
    model = flash_model()
    wearer = SyntheticWearer(model.channels, run=5)
    board = f'[board]\nport = "x"\nchannels = {json.dumps(model.channels)}\n'
    (tmp_path / "c.toml").write_text(f"{board}[console]\n[learning]\n")
    device = bare_device(load_config(tmp_path / "c.toml"), model)

    def choose(page):
        t = device.pipeline.t
        device.emit([Layout(t, (), page=page)])
        cues = (t + 2.5 + STEP_S * np.arange(42)).tolist()
        known = [
            LabelledOffer(cue, cue + STEP_S, None if number % 6 else "target")
            for number, cue in enumerate(cues)
        ]
        for each in known:
            wearer.see_flash(each.cue_t, bool(each.tried))
            device.emit([Flash(t, each.cue_t, ())])
        for _ in range(11):
            device.deliver(Block(wearer.read(RATE)))
        device.emit([OffersLabelled(device.pipeline.t, tuple(known))])
        return known

    with device.cleanup:
        keeping.attach_learning(device)
        choose("standby")
        device.deliver(Block(wearer.read(10 * RATE)))
        known = [each for _ in range(8) for each in choose("letters")]
        device.deliver(Block(wearer.read(RATE)))
    (path,) = learnt_for(device.config.state_folder, model)
    used = read_recording(path)
    assert [each.label for each in trials(used)] == [each.tried or "other" for each in known]
    gaps_s = np.diff([each.onset_s for each in trials(used)])
    assert gaps_s == pytest.approx(np.diff([each.cue_t for each in known]))
    request = with_recipe(Request("", mains_hz=50, method="toeplitz"), [used])
    alone = train(request, [used])
    assert (alone.model.paradigm, alone.estimate.withheld) == ("p300", 0)
    assert alone.estimate.auc > 0.85
    today = replace(request, options=Options(today_runs=1))
    both = train(today, [used, record_flashes(run=6, seconds=40)])
    assert both.estimate.flashes > alone.estimate.flashes + 200
    assert both.estimate.auc > 0.85
