"""`deploy` into a folder, and the device's pick-up from it."""

import io
import itertools
import json
import signal
import subprocess
import zipfile
from dataclasses import replace

import numpy as np
import onnx
import pytest

from brainswitch.cli import main
from brainswitch.decode.bundle import MAX_BYTES, pack
from brainswitch.models.pickup import MODEL_FILE, NOTE_FILE
from support.devices import killed_at, model_bytes
from support.environment import json_output
from support.models import quick_model


def deploy(pi, name):
    assert main(["deploy", str(pi.model_file(name)), "--to", str(pi.boot)]) == 0


def test_a_model_on_the_card_is_picked_up_once(pi):
    pi.give("old")
    (outcome,) = json_output("deploy", pi.model_file("new"), "--to", pi.boot)
    assert outcome["status"] == "copied"
    assert pi.boots() == "new"
    assert pi.slots.read().current.name == "new.bsm"
    assert main(["rollback", f"--config={pi.config}"]) == 0
    assert pi.boots() == pi.boots() == "old"
    (pi.boot / NOTE_FILE).unlink()
    assert pi.boots() == "old"
    deploy(pi, "new")
    assert pi.boots() == "new"


def test_an_old_file_on_the_card_does_not_undo_a_later_deploy(pi):
    deploy(pi, "card")
    assert pi.boots() == "card"
    pi.give("second", "third")
    assert pi.boots() == "third"


@pytest.mark.parametrize("note", [None, b"", b"[]", b"\xff", b'{"version": 1}'])
def test_a_model_copied_by_hand_needs_no_note(pi, note):
    (pi.boot / MODEL_FILE).write_bytes(model_bytes("copied"))
    if note is not None:
        (pi.boot / NOTE_FILE).write_bytes(note)
    assert pi.boots() == "copied"


def test_a_newer_note_is_refused(pi, caplog):
    pi.give("old")
    deploy(pi, "new")
    (pi.boot / NOTE_FILE).write_text('{"version": 2}')
    assert pi.boots() == "old"
    assert "newer brainswitch" in caplog.text


def test_a_stick_plugged_into_a_running_device_is_picked_up(pi, port):
    pi.give("old")
    pi.configure(port)
    pi.boot.rmdir()
    with pi.running() as service:
        assert service.scoring() == "old"
        pi.boot.mkdir()
        deploy(pi, "new")
        service.comes_to_score("new")


def kill_at_every_step(pi, tmp_path, arguments):
    """What a cold start runs after each."""
    survivors = []
    for step in itertools.count(1):
        copy = pi.copy_to(tmp_path / str(step))
        command = [*killed_at(step, copy.root), *arguments(copy)]
        code = subprocess.run(command, capture_output=True).returncode
        survivors.append(copy.boots())
        if code != -signal.SIGKILL:
            break
    assert code == 0
    return survivors


def test_deploy_killed_at_every_step_leaves_the_old_model(pi, tmp_path):
    deploy(pi, "old")
    model = pi.model_file("new")
    survivors = kill_at_every_step(pi, tmp_path, lambda copy: ["deploy", model, "--to", copy.boot])
    assert survivors == ["old"] * 4 + ["new"]


def test_a_pick_up_killed_at_every_step_is_finished_at_the_next_start(pi, tmp_path):
    pi.give("older", "old")
    deploy(pi, "new")
    survivors = kill_at_every_step(pi, tmp_path, lambda copy: ["run", "--config", copy.config])
    assert len(survivors) > 12
    assert set(survivors) == {"new"}


def with_members(changes):
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(model_bytes("new"))) as good,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as bad,
    ):
        for name, data in ({name: good.read(name) for name in good.namelist()} | changes).items():
            bad.writestr(name, data)
    return buffer.getvalue()


def with_external_data():
    graph = onnx.load_from_string(quick_model().graph)
    tensor = graph.graph.initializer[0]
    tensor.data_location = onnx.TensorProto.EXTERNAL
    tensor.external_data.add(key="location", value="weights.bin")
    return pack(replace(quick_model(), graph=graph.SerializeToString()))


def with_another_answer():
    answer = quick_model().known_answer
    scores = np.where(answer["scores"] > 0.5, 0.0, 1.0)
    return pack(replace(quick_model(), known_answer=answer | {"scores": scores}))


BAD = {
    "unexpected file": lambda: with_members({"../escaped": b"x"}),
    "over the limit": lambda: with_members({"arrays/99.npy": bytes(MAX_BYTES)}),
    "external data": with_external_data,
    "Upgrade": lambda: with_members({"manifest.json": json.dumps({"format_version": 99})}),
    "checksum": lambda: with_members({"classifier.onnx": b"x"}),
    "wrong answer": with_another_answer,
    "not a brainswitch model": lambda: b"",
}


@pytest.mark.parametrize("reason", BAD)
def test_a_bad_bundle_is_refused_by_every_way_in(pi, reason, capsys, monkeypatch):
    pi.give("older", "old")
    bad = pi.root / "bad.bsm"
    bad.write_bytes(BAD[reason]())

    assert main(["deploy", str(bad), "--to", str(pi.boot)]) == 1
    assert reason in capsys.readouterr().err
    assert list(pi.boot.iterdir()) == []

    with bad.open() as stream:
        monkeypatch.setattr("sys.stdin", stream)
        assert main(["receive", f"--config={pi.config}"]) == 1
    assert reason in capsys.readouterr().err

    bad.rename(pi.boot / MODEL_FILE)
    assert pi.boots() == "old"
    state = pi.slots.read()
    assert reason in state.failure.reason
    assert [slot.name for slot in state.line_up] == ["old.bsm", "older.bsm"]
    assert list(pi.root.parent.rglob("escaped")) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["new.bsm", "--to=absent"], "neither USER@HOST nor a folder"),
        (["new.bsm", "--to=new.bsm"], "neither USER@HOST nor a folder"),
        (["new.bsm", "--to="], "neither USER@HOST nor a folder"),
        (["absent.bsm", "--to=."], "Cannot read absent.bsm"),
        (["new.bsm", "--to=.", "--install"], "--install needs"),
        (["new.bsm", "--to=.", "--usb-keyboard"], "Add --install"),
        (["--to=."], "Name the model"),
    ],
)
def test_slips_get_one_clear_message(pi, arguments, message, capsys, monkeypatch):
    monkeypatch.chdir(pi.model_file("new").parent)
    assert main(["deploy", *arguments]) == 1
    assert message in capsys.readouterr().err
