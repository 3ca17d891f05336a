"""Deleting recordings from the page, and what the page says of a restore."""

import sys
import zipfile

from brainswitch.console.training import trainer
from brainswitch.storage.backup import Backup, pack_backup
from brainswitch.storage.settings import PENDING_RESTORE
from support.console import accessibility_faults, running
from support.environment import expect
from support.models import quick_model
from support.pins import eventually

NAME = "imagery-20260101-090000.bdf"


def stored(tmp_path, name):
    (path := tmp_path / "state" / name).parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"signal")
    return path


def test_a_carer_backs_up_and_deletes_recordings_and_the_raw_one_goes_on(tmp_path, visit):
    def delete(name, answer="Delete"):
        page.get_by_role("button", name=f"Delete {name}").click()
        page.get_by_role("button", name=answer, exact=True).click()

    calibration = stored(tmp_path, f"calibrations/{NAME}")
    learnt = stored(tmp_path, "learnt/learnt-000001-20260101-090000.bsr")
    raw = stored(tmp_path, "recordings/raw-000001-20260101-090000.bsr")
    theirs = stored(tmp_path, "recordings/keep.bsr")
    with running(tmp_path, quick_model(), speed=2, more="[recording]\n[learning]") as rig:
        page = visit(rig.url + "#settings", width=360)
        page.get_by_label("Include the calibrations").check()
        with page.expect_download() as download:
            page.get_by_role("button", name="Download a backup").click()
        with zipfile.ZipFile(download.value.path()) as archive:
            assert archive.read(f"calibrations/{NAME}") == b"signal"

        page.goto(rig.url + "#home")
        page.locator("#files-box summary").click()
        delete(NAME, "Cancel")
        assert accessibility_faults(page) == []
        assert calibration.exists()
        delete(NAME)
        expect(page.locator("#files")).not_to_contain_text(NAME)
        (current,) = eventually(lambda: list(raw.parent.glob("raw-000002-*")))
        delete("Raw recordings")
        eventually(lambda: not current.exists() and list(raw.parent.glob("raw-*")))
        delete("Trials learnt from use")
        eventually(rig.device.restart_asked.is_set)
    assert [path for path in (calibration, learnt, raw, theirs) if path.exists()] == [theirs]


def test_what_is_in_use_or_is_no_recording_is_not_deleted(rig, tmp_path, monkeypatch):
    def refusal(name):
        return rig.post("/page/recordings/delete", 400, name=name)["error"]

    stored(tmp_path, f"calibrations/{NAME}")
    assert "no such recording" in refusal("../../config.toml")
    monkeypatch.setattr(trainer, "COMMAND", (sys.executable, "-c", "input()"))
    rig.post("/page/training/start", recordings=[NAME])
    assert "being trained on" in refusal(NAME)
    rig.post("/page/training/cancel")
    eventually(lambda: rig.state()["training"]["progress"] is None)
    rig.post("/page/calibration/start", protocol="alpha")
    (journal,) = (tmp_path / "state" / "calibrations").glob("alpha-*")
    assert "being recorded" in refusal(journal.name)
    rig.post("/page/recordings/delete", name=NAME)


def test_the_page_tells_of_a_restore_that_failed_at_the_start(pi, port, visit):
    pi.configure(port, "console = { port = 0 }")
    (pi.state / PENDING_RESTORE).parent.mkdir()
    backup = Backup({"language": "xx"}, [], {"own-words.json": b'{"version": 1}'})
    (pi.state / PENDING_RESTORE).write_bytes(pack_backup(backup))
    with pi.running() as service:
        page = visit(service.hears(lambda event: event["event"] == "console")["url"] + "#settings")
        expect(page.locator("#backup")).to_contain_text("put in place. Nothing was changed.")
        page.get_by_role("button", name="Dismiss").click()
        expect(page.locator("#backup-restore")).to_be_empty()
    assert not (pi.state / "own-words.json").exists()
