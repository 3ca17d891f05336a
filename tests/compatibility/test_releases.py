"""Files that releases stored, all from synthetic EEG. Add a folder for each format version, and
never change one."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from brainswitch.config import load_config
from brainswitch.decode.known_answer import load_verified
from brainswitch.events import Press
from brainswitch_tools.recordings import read_recording
from brainswitch_tools.simulator.playback import replay
from brainswitch_tools.simulator.wearer import record_session
from support.environment import ROOT, json_output

FIRST = Path(__file__).parent / "0.1.0"
MODELS = (
    "imagery", "imagery-csp-knn", "ssvep", "ssvep-spectrogram", "scan", "formant", "sequence",
    "phoneme",
)  # fmt: skip


@pytest.mark.parametrize("name", MODELS)
def test_a_model_still_gives_its_known_answer(name):
    model = load_verified(FIRST / f"{name}.bsm")
    assert (model.paradigm, model.rate_hz) == (name.partition("-")[0], 125)


def test_a_model_still_presses_at_the_same_moments():
    stored = [json.loads(line) for line in (FIRST / "presses.jsonl").read_text().splitlines()]
    events = json_output("replay", FIRST / "recording.bsr", "--model", FIRST / "imagery.bsm")
    assert len(events) == len(stored) > 1
    assert all(old.items() <= new.items() for old, new in zip(stored, events, strict=True))


def test_a_recording_opens_whole():
    recording = read_recording(FIRST / "recording.bsr")
    assert recording.channels == ("C3", "Cz", "C4", "O1")
    assert recording.microvolts.shape[1] == 3493
    assert [each.label for each in recording.annotations] == ["right", "rest"] * 3


def test_a_config_with_every_section_loads():
    config = load_config(FIRST / "config.toml")
    assert config.model.path == FIRST / "imagery.bsm"
    assert (config.switch.pulse_ms, config.scan.items, config.console.pause_minutes) == (150, 6, 20)


def test_the_demo_model_reads_the_synthetic_wearer():
    session = record_session(["right"], run=5, trials=3)
    events = replay(load_verified(ROOT / "models" / "demo.bsm"), replace(session, annotations=()))
    assert sum(isinstance(event, Press) for event in events) == 3
