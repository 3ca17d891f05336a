"""What release 0.2.0 added to the stored files and the events, seen from outside.

The release's own code wrote the files in 0.2.0/, from synthetic EEG. The configs and the protocol
were typed.
"""

import json
import shutil
from pathlib import Path

import edfio
import pytest

from compatibility.test_public_surface import (
    CHANNELS,
    Page,
    configure,
    fields_of,
    named,
    records,
    running,
    write_signal,
)

SECOND = Path(__file__).parent / "0.2.0"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SECOND, tmp_path / "device")


@pytest.mark.parametrize("name", ["imagery", "ssvep"])
def test_a_model_still_presses_at_the_same_moments(folder, name):
    stored = json.loads((folder / "presses.json").read_text())[name]
    events = records(folder, "replay", "efforts.bdf", "--model", f"{name}.bsm")
    assert named(events, "press")
    assert all(old.items() <= new.items() for old, new in zip(stored, events, strict=True))


def test_learnt_trials_open_whole(folder):
    (path,) = folder.glob("state_folder/learnt/*.bsr")
    (facts,) = records(folder, "inspect", str(path))
    assert facts["channels"] == CHANNELS
    assert {"right": 1, "rest": 1}.items() <= facts["labels"].items()


def test_a_backup_is_restored_whole(folder):
    state = folder / "new"
    (state / "settings").mkdir(parents=True)
    shutil.copy(folder / "backup.zip", state / "settings" / "restoring.zip")
    (folder / "config.toml").write_text(
        f'state_folder = "new"\n[board]\nlink = "file"\npath = "efforts.bdf"\n'
        f"channels = {json.dumps(CHANNELS)}\n[model]\npickup = []\n"
        '[speech]\ndevice = "no such speaker"\n[console]\nport = 0\n'
    )
    with running(folder, "run") as run:
        run.wait_for("ready")
    for name in ("phrases/edited.toml", "phrases/kept.json", "own-words.json", "days.json"):
        assert (state / name).read_bytes() == (SECOND / "state_folder" / name).read_bytes()
    (model,) = state.glob("models/*.bsm")
    assert model.read_bytes() == (SECOND / "imagery.bsm").read_bytes()


def test_the_new_events_with_every_new_key(folder):
    rows = [each.data[:1000].tolist() for each in edfio.read_bdf(folder / "efforts.bdf").signals]
    lines = [{"microvolts": [row[:250] for row in rows]}, {"open": "write"}]
    lines.append({"microvolts": [row[250:] for row in rows]})
    flags = ["--model", "imagery.bsm", "--config", "config.toml"]
    given = "".join(f"{json.dumps(line)}\n" for line in lines).encode()
    events = records(folder, "replay", "-", *flags, given=given)
    assert len(named(events, "tick")) == len(lines)
    for name, fields in {
        "tick": {"t: number"},
        "standby": {"efforts[][]: number"},
        "text": {"text: string", "choices[]: string"},
        "offer": {"groups.right[]: string"},
    }.items():
        assert fields <= set().union(*map(fields_of, named(events, name))), name


def test_a_calibration_opens_whole(folder):
    (facts,) = records(folder, "inspect", "calibration.bdf")
    assert {"left": 1, "right": 1}.items() <= facts["labels"].items()


@pytest.fixture
def signal(folder):
    shutil.copy(SECOND.with_name("0.1.0") / "recording.bsr", folder)
    records(folder, "inspect", "recording.bsr", "--save", "source.bdf")
    return write_signal(folder / "long.bdf", folder / "source.bdf", 60)


def test_a_call_a_draft_and_the_history_are_taken_up(folder, signal):
    sections = '[model]\npath = "imagery.bsm"\n[console]\nport = 0\n[write]\nopen_on_waking = true'
    configure(folder, signal, sections, speed=10, speech=True)
    with running(folder, "run") as run:
        while not (named(run.events, "console") and named(run.events, "ring")):
            next(iter(run))
        page = Page(named(run.events, "console")[0]["url"])
        assert b"Said: Tea" in page.request("GET", "/api/state")[2]
        page.request("POST", "/page/seen")
        assert run.wait_for("call-ended")["acknowledged"]
    assert named(run.events, "text")[0]["text"] == "i want "
    assert "I need air." in [each["text"] for each in named(run.events, "say")]


def test_a_protocol_with_classes_is_followed_and_its_recording_needs_no_flags(folder, signal):
    configure(folder, signal, speed=300)
    flags = ["--out", "new.bdf", "--trials", "6", "--skip-check"]
    (finished,) = named(records(folder, "calibrate", "protocol.toml", *flags), "finished")
    assert finished["complete"]
    (result,) = records(folder, "train", "new.bdf", "--out", "new.bsm", "--no-report")
    assert "expect" in result
    scores = named(records(folder, "replay", "new.bdf", "--model", "new.bsm", "--scores"), "score")
    assert list(scores[0]["scores"]) == ["left+right"]
