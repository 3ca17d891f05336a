"""The sections as `brainswitch run` attaches them."""

import json
from dataclasses import replace

import numpy as np
import pytest

from brainswitch.models.admission import admit
from brainswitch.sound.voices import Phrase
from brainswitch_tools.recordings import write_recording
from brainswitch_tools.simulator.follower import ScanFollower
from brainswitch_tools.simulator.wearer import SyntheticWearer, record_session
from support.audio import SoundCard
from support.environment import json_output, refusal
from support.interaction import closed_loop, config_of, model_with
from support.models import quick_model, quick_model_file


@pytest.fixture
def config(tmp_path, monkeypatch):
    def config(text, session=None):
        quick_model_file(tmp_path)
        write_recording(tmp_path / "eeg.edf", session or record_session(["right"], run=1))
        path = tmp_path / "config.toml"
        path.write_text(
            f'[board]\nlink = "file"\npath = "eeg.edf"\nspeed = 10\n'
            f'channels = {json.dumps(quick_model().channels)}\n[model]\npath = "model.bsm"\n{text}'
        )
        return path

    config.card = SoundCard(tmp_path / "card")
    for name, value in config.card.environment.items():
        monkeypatch.setenv(name, value)
    return config


def choosing(wish, text, folder):
    """The EEG of a wearer who chose `wish` under this config."""
    model, blocks = quick_model(), []
    follower = ScanFollower(SyntheticWearer(model.channels, run=1), model.classes[0], [wish])
    read = follower.read
    follower.read = lambda samples: blocks.append(read(samples)) or blocks[-1]
    with closed_loop(text, model, follower, folder) as loop:
        loop.play(120)
    follower.read(3 * int(model.rate_hz))
    return replace(record_session(["right"], trials=0, idle_s=1), microvolts=np.hstack(blocks))


def test_a_carers_phrase_reaches_the_sound_card_as_plain_text(config, tmp_path):
    (tmp_path / "mine.toml").write_text('Tea = "-v [[tea]] please"')
    text = '[scan]\nphrases = "mine.toml"\nphonemes = false'
    events = json_output("run", "--config", config(text, choosing("Tea", text, tmp_path)))
    assert [each["item"] for each in events if each["event"] == "select"] == ["Tea"]
    assert config.card.times_played(Phrase("-v  tea  please", "wearer")) == 1
    assert "press" not in [each["event"] for each in events]


def test_a_missing_phrase_file_is_named(config):
    assert "mine.toml" in refusal("run", "--config", config('[scan]\nphrases = "mine.toml"'))


@pytest.mark.parametrize(("text", "warns"), [("[switch]", True), ("[scan]", False)])
def test_a_scan_model_with_no_scanner_earns_a_warning(caplog, text, warns):
    admit(model_with(5, paradigm="scan"), config_of(text))
    assert ("Add [scan]" in caplog.text) == warns
