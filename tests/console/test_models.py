"""Training, uploading and going back, on the page."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from brainswitch.calibration.marks import Recipe
from brainswitch.calibration.recordings import Recordings
from brainswitch.console.training import trainer
from brainswitch.console.training.orders import Order
from brainswitch.console.views import training
from brainswitch.decode.bundle import MAX_BYTES, load_model
from brainswitch.errors import UserError
from brainswitch.models.catalogue import plain
from brainswitch.models.slots import Slots
from brainswitch.storage.raw_format import RawWriter
from brainswitch_tools.simulator.wearer import record_session
from brainswitch_tools.simulator.wearer.sessions import MOTOR_CHANNELS
from support.console import accessibility_faults, request, running
from support.devices import model_bytes
from support.environment import COMMAND, expect, refusal
from support.first_day import calibration_file, household, jargon_in
from support.models import quick_model
from support.not_posix import not_posix
from support.pins import eventually

MARKUP = "<img src=x>.bsm"


def as_file(name, data):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": data}


def test_models_are_uploaded_listed_refused_and_gone_back_to(tmp_path, visit, monkeypatch):
    with household(tmp_path, monkeypatch, speed=1, channels=MOTOR_CHANNELS) as home:
        page = visit(f"{home.url}#models", width=375)
        chooser = page.get_by_label("Add a model that was trained on a laptop")
        now = page.locator("#models-list .running")
        chooser.set_input_files(as_file("first.bsm", model_bytes("left+right")))
        expect(now).to_contain_text("first.bsm, added just now")
        expect(now).to_contain_text("Imagining a hand squeeze")
        chooser.set_input_files(as_file(MARKUP, model_bytes("feet", verdict="marginal")))
        expect(now).to_contain_text(MARKUP)
        expect(now).to_contain_text("Marginal")
        assert home.device.pipeline.model.classes == ("feet",)

        other_cap = ("O1", *MOTOR_CHANNELS[1:])
        for data, words in [
            (b"not a model", "damaged or is not a brainswitch model. Copy"),
            (model_bytes("feet", verdict="unusable"), "not shown to beat chance"),
            (model_bytes("feet", channels=other_cap), "not wired here: O1"),
        ]:
            chooser.set_input_files(as_file("bad.bsm", data))
            expect(page.get_by_role("dialog")).to_contain_text(words)
            assert not jargon_in(page)
            page.get_by_role("button", name="OK").click()
        assert accessibility_faults(page) == []

        page.get_by_role("button", name="Go back to this one").click()
        expect(now).to_contain_text("first.bsm")
        assert home.device.pipeline.model.classes == ("left+right",)
        expect(page.get_by_role("region", name="On the device")).to_be_focused()
        stale = home.state()["shelf"]["models"][0]["id"]  # as a second tap would send
        assert "changed meanwhile" in home.post("/page/models/back", 400, id=stale)["error"]
        page.get_by_role("link", name="Talk").first.click()
        expect(page.locator(".meter")).to_contain_text("Imagining a hand squeeze")
        page.go_back()
        expect(now).to_be_visible()
    assert not list((tmp_path / "state").glob("training/upload-*"))


def test_a_model_that_does_not_start_is_named_and_the_old_one_runs(tmp_path, monkeypatch):
    Slots(tmp_path / "state").offer(model_bytes("right"), "good.bsm")
    more = '[speech]\nwords = { right = "Yes" }'  # which no other class can have
    with household(tmp_path, monkeypatch, 1, MOTOR_CHANNELS, more) as home:
        path = "/page/models/upload?name=new.bsm"
        home.restarts(lambda: request(home.url, "POST", path, model_bytes("feet")))
        assert "“new.bsm” did not start" in eventually(lambda: home.state()["shelf"]["refusal"])
        assert home.device.pipeline.model.classes == ("right",)


def test_an_upload_with_no_stated_length_stops_at_the_limit(tmp_path):
    with running(tmp_path, None, speed=1) as rig, suppress(ConnectionError):
        pieces = (bytes(1_000_000) for _ in range(MAX_BYTES // 1_000_000 + 1))
        assert request(rig.url, "POST", "/page/models/upload", pieces).status == 413
    assert not list((tmp_path / "state").glob("*/upload-*"))


def test_a_fixed_model_file_is_listed_and_left_alone(tmp_path):
    with running(tmp_path, quick_model(), speed=1) as rig:
        (model,) = eventually(lambda: rig.state()["shelf"]["models"])
        assert (model["name"], model["role"]) == ("model.bsm", "running")
        refused = request(rig.url, "POST", "/page/models/upload", model_bytes("feet"))
        assert "one fixed model file" in json.loads(refused.body)["error"]
    assert Slots(tmp_path / "state").read().line_up == []


def test_the_switch_works_through_a_training_which_can_be_cancelled(tmp_path, monkeypatch):
    state = tmp_path / "state"
    Slots(state).offer(model_bytes("right"), "old.bsm")
    name = calibration_file(state / "calibrations", channels=MOTOR_CHANNELS).name
    with household(tmp_path, monkeypatch, 8, MOTOR_CHANNELS) as home:
        monkeypatch.setattr(trainer, "COMMAND", [sys.executable, "-c", "input()"])
        home.post("/page/training/start", recordings=[name])
        assert "under way" in home.post("/page/training/start", 400, recordings=[name])["error"]
        home.press()
        home.restarts(lambda: home.device.call_soon(home.device.restart_asked.set))
        assert home.state()["training"]["progress"] == 0
        home.post("/page/training/cancel")
        eventually(lambda: home.state()["training"]["progress"] is None)
        assert (home.state()["training"]["failure"], list(state.glob("training/run-*"))) == ("", [])

        monkeypatch.setattr(trainer, "COMMAND", COMMAND)
        (state / "calibrations" / name).write_bytes(b"\xffBIOSEMI torn")
        home.post("/page/training/start", recordings=[name])
        failure = eventually(lambda: home.state()["training"]["failure"])
        assert name in failure
        assert str(tmp_path) not in failure
        home.post("/page/training/start", 400, recordings=["../../config.toml"])


def test_a_model_retrained_from_use_is_offered_only_if_it_is_better(tmp_path, visit, monkeypatch):
    state, how = tmp_path / "state", {"channels": MOTOR_CHANNELS, "idle_s": 5}
    Slots(state).offer(model_bytes("feet"), "for-the-hand.bsm")
    calibration_file(state / "calibrations", "feet-20260101-100000.bdf", ["feet"], trials=6, **how)
    (state / "learnt").mkdir()
    for label in ("feet", "left"):  # the second is from another model's time
        used = record_session([label], run=5, trials=14, **how)
        with RawWriter(state / "learnt" / f"{label}.bsr", used.rate_hz, used.channels) as writer:
            writer.annotate(*Recipe("imagery", label, "rest").as_mark())
            writer.add_samples(used.microvolts)
            for each in used.annotations:
                writer.annotate(each.onset_s, each.duration_s, each.label)

    with household(tmp_path, monkeypatch, 1, MOTOR_CHANNELS) as home:
        page = visit(f"{home.url}#models", width=375)
        outcome = page.locator("#training-outcome")
        page.get_by_role("button", name="improve it from daily use").click()
        eventually(lambda: home.state()["training"]["progress"], 200)
        expect(outcome).to_contain_text("It did better", timeout=200_000)
        expect(outcome).to_contain_text("Tested on 20 attempts")
        assert (accessibility_faults(page), jargon_in(page)) == ([], [])
        page.get_by_role("button", name="Use this model").click()
        expect(page.locator("#models-list .earlier")).to_contain_text("for-the-hand.bsm")

        page.get_by_role("button", name="improve it from daily use").click()
        expect(outcome).to_contain_text("not shown to do better", timeout=200_000)
        expect(page.get_by_role("button", name="Use this model")).to_have_count(0)
        home.post("/page/models/use", 400, id=home.state()["training"]["result"]["id"])


def test_the_child_yields_to_everything_and_dies_with_its_parent(tmp_path):
    script = (
        "import pathlib, brainswitch.console.training.trainer as p\n"
        "child = p.TrainingProcess([], pathlib.Path())\n"
        "print(child.pid, flush=True); input()"
    )
    # In place of the trainer, a command that would never end.
    (tmp_path / "sitecustomize.py").write_text(
        "import brainswitch.cli, threading\nbrainswitch.cli.main = threading.Event().wait"
    )
    path = os.pathsep.join([str(tmp_path), *sys.path])
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | {"PYTHONPATH": path}, **pipes
    ) as parent:
        pid = int(parent.stdout.readline())
        eventually(lambda: Path(f"/proc/{pid}/oom_score_adj").read_text() == "1000\n")
        assert os.getpriority(os.PRIO_PROCESS, pid) == 19
        assert is_alive(pid)
        parent.kill()
    eventually(lambda: not is_alive(pid))


def is_alive(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    return False


def test_a_choice_of_recordings_becomes_the_trainers_arguments(tmp_path):
    recordings = Recordings(tmp_path)
    recordings.folder.mkdir()
    kinds = ("imagery", "alpha", "warm-up", "warm-up")
    names = [f"{kind}-2026010{day}-100000.bdf" for day, kind in enumerate(kinds, 1)]
    for name in names:
        (recordings.folder / name).touch()
    imagery, alpha, _, today = names
    arguments = Order((today, imagery)).arguments(tmp_path)
    assert "left+right" in arguments
    assert arguments[-3:] == [
        f"--today={recordings.folder / today}",
        "--",
        str(recordings.folder / imagery),
    ]
    for chosen, words in [((imagery, alpha), "different ways"), ((today,), "warm-up alone")]:
        with pytest.raises(UserError, match=words):
            Order(chosen).arguments(tmp_path)


@pytest.mark.parametrize("folder", ["/var/lib/x/", "C:\\Users\\Ana María\\Temp\\"])
def test_messages_lose_their_folders_and_class_names(folder):
    message = f"{folder}a.bdf: Too few of left+right. Use --classes."
    assert plain(message, ["left+right"]) == "a.bdf: Too few of “Imagining a hand squeeze”."


def test_with_no_trainer_a_laptop_trains_and_the_first_day_goes_on(tmp_path, visit, monkeypatch):
    monkeypatch.setattr(training, "is_trainer_installed", lambda: False)
    (laptop := tmp_path / "laptop").mkdir()
    name = calibration_file(tmp_path / "state" / "calibrations").name
    script = (
        "import runpy, brainswitch.console.training.trainer as p\n"
        f"p.COMMAND = {COMMAND!r}\n"
        "runpy.run_module('brainswitch', run_name='__main__')"
    )
    command = [sys.executable, "-c", script, "console", "--json"]
    options = {"cwd": laptop, "env": not_posix(tmp_path), "stdout": subprocess.PIPE}

    def download(page, link):
        with page.expect_download() as downloading:
            page.get_by_role("link", name=link).click()
        downloading.value.save_as(path := laptop / downloading.value.suggested_filename)
        return path

    with (
        household(tmp_path, monkeypatch, speed=1) as home,
        subprocess.Popen(command, **options) as program,
    ):
        try:
            assert "laptop" in home.post("/page/training/start", 400, recordings=[name])["error"]
            home.post("/page/first-day/go", step="calibration", way="imagery")
            device = visit(home.url, width=375)
            recording = download(device, name)
            assert accessibility_faults(device) == []

            page = visit(json.loads(program.stdout.readline())["url"])
            data = recording.read_bytes()
            files = [as_file(name, data), as_file("copy.bdf", data), as_file("photo.jpg", b"x")]
            page.get_by_label("Drop recordings here").set_input_files(files)
            expect(page.get_by_role("dialog")).to_contain_text("photo.jpg")
            page.get_by_role("button", name="OK").click()
            expect(page.get_by_role("checkbox")).to_have_count(1)
            page.get_by_role("button", name="Train", exact=True).click()
            expect(page.locator("#training-result")).to_contain_text("20 attempts", timeout=200_000)
            assert (accessibility_faults(page), jargon_in(page)) == ([], [])
            model = download(page, "Download the model")
        finally:
            program.terminate()
        device.get_by_label("Download the model that it gives").set_input_files(model)
        expect(device.locator("#day-title")).to_have_text("The verdict")
        eventually(lambda: home.state()["model"])
        assert home.device.pipeline.model.graph == load_model(model).graph


def test_a_config_that_was_named_must_exist(tmp_path):
    assert "config.toml" in refusal("console", "--config", "config.toml", cwd=tmp_path)
