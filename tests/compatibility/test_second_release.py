"""What release 0.2.0 added to the stored files and the events, seen from outside.

The release's own code wrote the files in 0.2.0/, from synthetic EEG. The configs and the protocol
were typed.

The state folder is that of a first day that has reached its practice. The model that it trained is
running, imagery.bsm is the one before, and a later training with a warm-up has not been taken up.
The recordings behind them have been deleted. full-backup.zip was taken from that device's page.
"""

import io
import json
import shutil
import tomllib
import zipfile
from contextlib import closing
from datetime import UTC, datetime, timedelta
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import edfio
import pytest

from compatibility.test_public_surface import (
    CHANNELS,
    IMAGERY,
    PATIENCE_S,
    Page,
    configure,
    fields_of,
    named,
    records,
    running,
    sha256,
    write_signal,
)

SECOND = Path(__file__).parent / "0.2.0"
SLOTS = "[model]\npickup = []\n"
OPEN_PAGE = "[console]\nport = 0\n"
SENSITIVITY = 0.75


def parsed(name, data):
    """A later release may lay out the same JSON or TOML differently."""
    if name.endswith(".toml"):
        return tomllib.loads(data.decode())
    return json.loads(data) if name.endswith(".json") else data


def read(path):
    return parsed(path.name, path.read_bytes())


def members_of(backup):
    with zipfile.ZipFile(io.BytesIO(backup)) as archive:
        return {name: parsed(name, archive.read(name)) for name in archive.namelist()}


def next_page(run):
    """A restart brings the page up again, on another port."""
    return Page(run.wait_for("console")["url"])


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
        assert read(state / name) == read(SECOND / "state_folder" / name)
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


@pytest.fixture
def device(folder, signal):
    """With no call standing, which would hold up a restart."""
    (folder / "state_folder" / "conversation.json").unlink()
    configure(folder, signal, SLOTS + OPEN_PAGE, speed=2, speech=True)
    return folder


def test_the_first_day_resumes_at_its_step(device):
    stored = read(device / "state_folder" / "first-day.json")
    with running(device, "run") as run:
        page = next_page(run)
        day = page.state_when(lambda state: state["shelf"]["models"])["first_day"]
        assert (day["step"], day["way"]) == ("practice", "imagery")
        assert (day["ranking"], day["result"]) == (stored["ranking"], stored["seen"][-1])
        page.json("POST", "/page/first-day/go", {"step": "selection"})
    rewritten = read(device / "state_folder" / "first-day.json")
    for key in ("ranking", "way", "seen"):
        assert rewritten[key] == stored[key]


def test_the_last_training_shows_and_its_model_is_downloaded_and_used(device):
    stored = read(device / "state_folder" / "training" / "result.json")
    (model,) = SECOND.glob("state_folder/training/run-*/model.bsm")
    with running(device, "run") as run:
        page = next_page(run)
        result = page.json("GET", "/api/state")["training"]["result"]
        for key in ("id", "order", "at", "model", "warnings", "ranking"):
            assert result[key] == stored[key]
        assert page.request("GET", "/page/training/model")[::2] == (200, model.read_bytes())
        page.json("POST", "/page/models/use", {"id": stored["id"]})
        state = next_page(run).state_when(lambda state: state["shelf"]["models"])
    newest = state["shelf"]["models"][0]
    assert (newest["id"], newest["role"]) == (sha256(model), "running")
    assert state["model"]["sensitivity"] == 0  # the stored one is another model's


def test_the_notes_on_the_models_outlast_a_new_model(device):
    path = device / "state_folder" / "training" / "models.json"
    notes = read(path)["models"]
    with running(device, "run") as run:
        page = next_page(run)
        models = page.state_when(lambda state: state["shelf"]["models"])["shelf"]["models"]
        assert [each["role"] for each in models] == ["running", "earlier"]
        assert {each["id"]: each["at"] for each in models} == {
            checksum: note["added_at"] for checksum, note in notes.items()
        }
        result = page.json("GET", "/api/state")["training"]["result"]
        page.json("POST", "/page/models/use", {"id": result["id"]})
        next_page(run)
    trained, rewritten = models[0]["id"], read(path)["models"]
    assert rewritten.keys() - notes.keys()
    assert notes[trained]["recordings"]
    assert notes[trained].items() <= rewritten[trained].items()


def move_to_today(path, monkeypatch):
    """Date the newest warm-up now, in a zone where it is noon, so that the day cannot end."""
    now = datetime.now(UTC).replace(tzinfo=None)
    hours_west = now.hour - 12
    monkeypatch.setenv("TZ", f"NOON{hours_west:+d}")
    record = read(path)
    day = record["days"][-1]
    day["when"]["local_time"] = (now - timedelta(hours=hours_west)).isoformat(timespec="seconds")
    path.write_text(json.dumps(record))
    return day


def assert_in_force(page, day):
    shown = page.state_when(lambda state: state["today"]["warm_up"])["today"]["warm_up"]
    assert (shown["time"], shown["verdict"]) == (day["when"]["local_time"], day["verdict"])
    assert day["tally"].items() <= shown.items()


def test_the_sensitivity_still_belongs_to_its_model(device):
    with running(device, "run") as run:
        assert next_page(run).json("GET", "/api/state")["model"]["sensitivity"] == SENSITIVITY


def test_a_warm_up_still_belongs_to_its_model(device, signal, monkeypatch):
    day = move_to_today(device / "state_folder" / "days.json", monkeypatch)
    configure(device, signal, IMAGERY + OPEN_PAGE, speed=2)
    with running(device, "run") as run:
        assert_in_force(next_page(run), day)


def upload(url, route, data):
    with closing(HTTPConnection("127.0.0.1", urlsplit(url).port, timeout=PATIENCE_S)) as connection:
        connection.request("POST", route, data, {"Content-Type": "application/zip"})
        response = connection.getresponse()
        assert response.status == 200, response.read()
        return json.load(response)


def test_a_full_backup_is_restored_from_the_page(device, monkeypatch):
    """On a new device, whose own backup must then hold all that the old one did."""
    shutil.rmtree(device / "state_folder")
    backup = (device / "full-backup.zip").read_bytes()
    with running(device, "run") as run:
        answer = upload(run.wait_for("console")["url"], "/page/backup", backup)
        assert len(answer["left_out"]) == 1  # its speaker, which does not exist
        status, _, again = next_page(run).request("GET", "/page/backup")
        assert status == 200
    old, new = members_of(backup), members_of(again)
    old_manifest, new_manifest = old.pop("backup.json"), new.pop("backup.json")
    assert old_manifest["settings"].items() <= new_manifest["settings"].items()
    assert old_manifest["models"] == new_manifest["models"]
    assert set(old) == {
        "models/1.bsm", "models/2.bsm", "phrases/edited.toml", "phrases/kept.json",
        "own-words.json", "days.json", "sensitivity.json",
    }  # fmt: skip
    for name, content in old.items():
        assert new[name] == content, name
    config = read(device / "config.toml")
    assert {"call", "yes_no", "scan", "learning"} <= config.keys()
    assert (config["speech"]["words_per_minute"], config["speech"]["volume"]) == (120, 0.4)

    day = move_to_today(device / "state_folder" / "days.json", monkeypatch)
    with running(device, "run") as run:
        page = next_page(run)
        assert page.json("GET", "/api/state")["model"]["sensitivity"] == SENSITIVITY
        assert_in_force(page, day)
        assert len(page.json("GET", "/page/today/days")) == len(old["days.json"]["days"]) == 2
        phrases = page.json("GET", "/page/phrases")
    assert "I need air." in json.dumps(phrases["items"])
    assert phrases["kept"] == ["i want tea"]
    assert (phrases["words"]["names"], phrases["words"]["sentences"]) == (["Zoë"], 1)
