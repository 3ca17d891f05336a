"""A restore happens whole or not at all, and once; and calibrations travel in a backup."""

import errno
import io
import itertools
import json
import os
import tracemalloc
import zipfile
from dataclasses import replace
from functools import partial

import pytest

from brainswitch.app.settings_trial import check_settings
from brainswitch.config import load_config
from brainswitch.console.backups import FILES, begin_restore, finish_restore, take_backup
from brainswitch.errors import UserError
from brainswitch.models.catalogue import Catalogue
from brainswitch.phrases.stored import KEPT, keep_phrase, kept_phrases
from brainswitch.storage.backup import Backup, Calibration, backup_pieces, pack_backup, read_backup
from brainswitch.storage.restore import last_outcome
from brainswitch.storage.settings import PENDING_RESTORE, SettingsFile
from brainswitch.storage.store import save_now
from support.devices import Pi, model_bytes

NAME = "imagery-20260101-090000.bdf"


def calibration(name, data=b"signal"):
    return Calibration(name, 1.7e9, len(data), lambda: [data])


def whole_backup():
    files = {
        KEPT.name: b'{"version": 1, "sentences": ["New."]}',
        "own-words.json": b'{"version": 1}',
    }
    models = [("new", model_bytes("new"))]
    return Backup({"speech.volume": 0.5}, models, files, [calibration(NAME)])


def file_of(pi):
    file = SettingsFile(pi.config, pi.state)
    file.check = partial(check_settings, load_config(pi.config))
    return file


def begin(pi, backup):
    path = pi.root / "backup.zip"
    path.write_bytes(pack_backup(backup))
    return begin_restore(file_of(pi), read_backup(path, FILES))


def finish(pi):
    finish_restore(file_of(pi), load_config(pi.config))


def card(pi):
    paths = (path for path in (pi.config, *pi.state.rglob("*")) if path.is_file())
    return {path.name: path.read_bytes() for path in paths if path.name != "restore.json"}


def fill_card(patch, syncs_left):
    def sync(descriptor):
        if next(syncs) >= syncs_left:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    syncs = itertools.count()
    patch.setattr(os, "fsync", sync)


def test_a_card_that_fills_at_any_step_leaves_all_or_nothing_and_says_which(tmp_path, monkeypatch):
    states = []
    for step in itertools.count():
        pi = Pi(tmp_path / str(step))
        pi.slots.offer(model_bytes("old"), "old")
        keep_phrase(load_config(pi.config), "Old.")
        before = card(pi)
        begin(pi, whole_backup())
        with monkeypatch.context() as patch:
            fill_card(patch, step)
            finish(pi)
        assert not (pi.state / PENDING_RESTORE).exists()
        outcome, config = last_outcome(pi.state), load_config(pi.config)
        states.append(outcome.state)
        if outcome.state == "restored":
            break
        assert "No space left" in outcome.reason
        assert card(pi) == before
    assert set(states[:-1]) == {"failed"}
    assert (kept_phrases(config), config.speech.volume) == (("New.",), 0.5)
    assert (pi.slots.read().incoming.name, card(pi)[NAME]) == ("new", b"signal")


def test_a_pending_file_that_outlives_its_restore_is_not_used_again(pi):
    begin(pi, whole_backup())
    pending = (pi.state / PENDING_RESTORE).read_bytes()
    finish(pi)
    keep_phrase(config := load_config(pi.config), "Later.")
    (pi.state / PENDING_RESTORE).write_bytes(pending)
    finish(pi)
    assert kept_phrases(config) == ("Later.", "New.")
    assert not (pi.state / PENDING_RESTORE).exists()


@pytest.mark.parametrize(("syncs", "kept"), [(999, "New."), (8, "Unsaved.")])
def test_an_unsaved_record_gives_way_only_to_a_restore_that_happened(pi, monkeypatch, syncs, kept):
    begin(pi, whole_backup())
    KEPT.keep(pi.state, KEPT.kind(("Unsaved.",)))
    with monkeypatch.context() as patch:
        fill_card(patch, syncs)
        finish(pi)
    save_now(pi.state)
    assert KEPT.peek(pi.state).sentences == (kept,)


@pytest.mark.parametrize("kept", [b'{"version": 2, "sentences": []}', b"\xff{"])
def test_unreadable_sentences_in_an_older_releases_pending_restore_are_left_out(pi, kept):
    keep_phrase(config := load_config(pi.config), "Old.")
    (pi.state / PENDING_RESTORE).parent.mkdir()
    (pi.state / PENDING_RESTORE).write_bytes(
        pack_backup(Backup({"speech.volume": 0.5}, [], {KEPT.name: kept}))
    )
    finish(pi)
    outcome = last_outcome(pi.state)
    assert (outcome.state, kept_phrases(config)) == ("restored", ("Old.",))
    assert "kept sentences: left out" in outcome.left_out[0]


def test_calibrations_and_their_notes_reach_a_new_card_in_little_memory(pi, tmp_path):
    config, new = load_config(pi.config), Pi(tmp_path / "new")
    (path := pi.state / "calibrations" / NAME).parent.mkdir()
    path.write_bytes(bytes(20_000_000))
    os.utime(path, (1.7e9, 1.7e9))
    Catalogue(config, None).add(model_bytes("right"), "right.bsm", (NAME,))
    assert not take_backup(config).calibrations
    new.configure(port="none")  # a recording as its board would be read into memory
    backup = take_backup(config, with_calibrations=True)
    tracemalloc.start()
    try:
        with (tmp_path / "b.zip").open("wb") as file:
            file.writelines(backup_pieces(backup))
        assert begin_restore(file_of(new), read_backup(tmp_path / "b.zip", FILES)) == []
        finish(new)
        assert tracemalloc.get_traced_memory()[1] < 15_000_000
    finally:
        tracemalloc.stop()
    status = (new.state / "calibrations" / NAME).stat()
    assert (status.st_size, status.st_mtime) == (20_000_000, 1.7e9)
    new.configure()
    assert new.boots() == "right"
    assert Catalogue(load_config(new.config), None).recordings_of_running() == (NAME,)
    with zipfile.ZipFile(tmp_path / "b.zip") as archive:  # all that release 0.2.0 accepts
        manifest = json.loads(archive.read("backup.json"))
    assert (manifest["version"], len(manifest)) == (1, 5)


def test_a_calibration_never_lands_elsewhere_or_on_one_that_is_here(pi):
    (path := pi.state / "calibrations" / NAME).parent.mkdir()
    path.write_bytes(b"ours")
    names = ["../out.bdf", "..\\out.bdf", "a/out.bdf", ".out.bdf", "out.json", NAME]
    left_out = begin(pi, replace(whole_backup(), calibrations=[*map(calibration, names)]))
    finish(pi)
    assert len(left_out) == len(names)
    assert not list(pi.root.rglob("*out.*"))
    assert path.read_bytes() == b"ours"


def test_a_changed_calibration_refuses_the_backup_and_leaves_nothing(pi):
    before, path = card(pi), pi.root / "b.zip"
    old = zipfile.ZipFile(io.BytesIO(pack_backup(whole_backup())))
    with old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, b"other!" if NAME in name else old.read(name))
    with pytest.raises(UserError, match="damaged"):
        begin_restore(file_of(pi), read_backup(path, FILES))
    assert card(pi) == before
