"""Changing the config's text, and backups, with a kill at every step."""

import io
import itertools
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
import tomli
from hypothesis import given, settings
from hypothesis import strategies as st

from brainswitch.app.settings_trial import check_settings
from brainswitch.config import load_config
from brainswitch.config.changeable import FEATURES, KEYS, changeable_values
from brainswitch.config.editing import edited
from brainswitch.console.backups import FILES, begin_restore, take_backup
from brainswitch.console.filled_form import FilledForm
from brainswitch.errors import UserError
from brainswitch.install.settings_files import first_config, with_boot_settings
from brainswitch.phrases.stored import EDITED, KEPT, keep_phrase, kept_phrases
from brainswitch.storage import paths
from brainswitch.storage.backup import Backup, Calibration, pack_backup, read_backup
from brainswitch.storage.restore import last_outcome
from brainswitch.storage.settings import PENDING_RESTORE, SettingsFile
from brainswitch.text.language import load_language
from support.devices import Pi, model_bytes
from support.environment import ROOT

TYPED = """\
# Top
language = "en"  # hers
Wake = { confidence = 0.9 }  # inline
call.pin = 23

[board]
channels = [
  "C3",  # left
  "C4",
]

[ Scan ]  # by ear
phrases = "mine.toml"  # ours
Interval_S = 3  # slow

# About the page
# [console]
"""


def file_of(pi):
    file = SettingsFile(pi.config, pi.state)
    file.check = partial(check_settings, load_config(pi.config))
    return file


def comments(text):
    return {line.rpartition("#")[2] for line in text.split("\n") if "#" in line}


@pytest.mark.parametrize("feature", ["scan", "wake", "call"])
def test_a_feature_comes_back_with_what_was_typed_in_it(feature):
    off = edited(TYPED, {feature: False})
    assert feature not in map(str.lower, tomli.loads(off))
    assert edited(off, {feature: True}) == TYPED


def test_a_key_is_changed_where_it_stands_and_a_new_one_joins_its_section():
    text = edited(TYPED, {"scan.interval_s": 4, "scan.passes": 9, "language": None})
    assert "Interval_S = 4  # slow\npasses = 9\n\n# About the page" in text
    assert '# language = "en"  # hers' in text


CHANGES = st.dictionaries(st.sampled_from(FEATURES), st.booleans(), max_size=3) | st.dictionaries(
    st.sampled_from([key for key in KEYS if key != "board.channels"]),
    st.none()
    | st.integers(0, 9)
    | st.text(max_size=12)
    | st.just('"\n[console]\n# (scan is off) '),
    max_size=3,
)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.sampled_from([TYPED, (ROOT / "config.toml").read_text()]), st.lists(CHANGES, max_size=4))
def test_any_changes_keep_the_comments_and_stay_values(original, rounds):
    text = original
    for changes in rounds:
        text = edited(text, changes)
        table = {key.lower(): value for key, value in tomli.loads(text).items()}
        assert "console" not in table
        for key, value in changes.items():
            section, _, name = key.rpartition(".")
            found = {
                k.lower(): v for k, v in (table.get(section, {}) if section else table).items()
            }
            assert (name in found) == value if key in FEATURES else found.get(name) == value
    assert [each for each in comments(original) if each not in text] == []


def test_no_changeable_key_is_a_path_or_the_pages_own(tmp_path):
    (tmp_path / "c.toml").write_text(first_config(tmp_path, None))
    file = SettingsFile(tmp_path / "c.toml", tmp_path)
    config = file.parse(file.changed(file.text(), dict.fromkeys(FEATURES, True)))
    values = changeable_values(config)
    assert set(values) == {*FEATURES, *KEYS}
    for key in KEYS:
        section, _, name = key.rpartition(".")
        holder = getattr(config, section) if section else config
        assert "Path" not in str(type(holder).__annotations__[name])
        assert section not in ("console", "model")


def test_a_save_keeps_the_files_mode_and_link_and_can_be_undone(pi):
    real = pi.config.rename(pi.root / "real.toml")
    pi.config.symlink_to(real)
    before = real.read_text()
    real.chmod(0o644)
    usual = os.umask(0o077)
    try:
        assert file_of(pi).change({"wake": True})
    finally:
        os.umask(usual)
    assert (pi.config.is_symlink(), real.stat().st_mode & 0o777) == (True, 0o644)
    assert file_of(pi).undo()
    assert real.read_text() == before


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can change user")
def test_the_services_user_can_save_only_once_the_folder_is_its_own():
    import brainswitch.config.editing  # noqa: F401  (that user may be unable to read the checkout)

    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        pi, service = Pi(Path(name)), 65534
        os.chown(pi.state, service, -1)

        def save():
            os.setresuid(service, service, 0)
            try:
                return SettingsFile(pi.config, pi.state).change({"wake": True})
            finally:
                os.setresuid(0, 0, 0)

        with pytest.raises(UserError, match="installed again"):
            save()
        os.chown(pi.config.parent, service, -1)
        assert save()
        assert load_config(pi.config).wake is not None


def test_a_contact_needs_a_pin_that_is_low_at_boot(pi, monkeypatch):
    monkeypatch.setattr(paths, "LIVE", pi.root)
    monkeypatch.setattr(paths, "is_installed_runtime", lambda: True)
    (pi.boot / "config.txt").write_bytes(with_boot_settings(b"", [17], False))
    assert file_of(pi).change({"switch": True})
    for key in ("switch.second_pin", "call.pin"):
        with pytest.raises(UserError, match="Pin 27 is not kept low"):
            file_of(pi).change({key: 27})
    with pytest.raises(UserError, match="no voice, jack or key"):
        file_of(pi).change({"switch": False})


def restore(pi, backup):
    path = pi.root / "backup.zip"
    path.write_bytes(backup if isinstance(backup, bytes) else pack_backup(backup))
    return begin_restore(file_of(pi), read_backup(path, FILES))


def test_a_backup_holds_no_token_and_a_familys_own_phrases_come_along(pi, tmp_path):
    (pi.config.parent / "mine.toml").write_text('Tea = "Tea, please."\n')
    pi.configure(more='scan = { phrases = "mine.toml" }\nconsole = { hostnames = ["ours"] }')
    (pi.state / "console-token.json").write_text("{}")
    backup = take_backup(load_config(pi.config))
    assert list(backup.files) == [EDITED]
    assert b"Tea, please." in backup.files[EDITED]
    assert not {"ours", "mine.toml"} & set(json.dumps(backup.settings).split('"'))


def test_a_restore_takes_only_what_is_known_and_works_and_says_what_it_left(pi):
    pi.give("old")
    before = load_config(pi.config)
    left_out = restore(
        pi,
        Backup(
            {"keyboard": True, "speech.volume": 0.5, "console": True, "state_folder": "other"},
            [("bad", model_bytes("bad", verdict="unusable")), ("torn", model_bytes("torn")[:-9])],
            {"console-token.json": b"{}", "../out.json": b"{}", KEPT.name: b'{"version": 2}'},
        ),
    )
    for words in ("may not change", "USB keyboard", "model bad", "model torn", "kept sentences"):
        assert sum(words in each for each in left_out) == 1
    assert pi.boots() == "old"
    assert load_config(pi.config) == replace(before, speech=replace(before.speech, volume=0.5))
    assert not [path for path in pi.root.rglob("*.json") if path.name in ("out.json", "kept.json")]
    assert not (pi.state / "console-token.json").exists()


@pytest.mark.parametrize(
    "bad",
    [{"speech.voice": "../x"}, {"language": "xx"}, {"wake": "yes"}, {"speech.words": {"a": None}}],
)
def test_bad_settings_in_a_backup_change_nothing(pi, bad):
    with pytest.raises(UserError, match="Nothing in this backup"):
        restore(pi, Backup(bad))
    assert not (pi.state / PENDING_RESTORE).exists()


def rezipped(**changes):
    whole = pack_backup(Backup({}, [], {"days.json": b'{"version": 1}'}))
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(whole)) as old, zipfile.ZipFile(buffer, "w", 8) as new:
        members = {name.removesuffix(".json"): old.read(name) for name in old.namelist()}
        for name, data in (members | changes).items():
            new.writestr(f"{name}.json", data)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: b"", "not a brainswitch backup"),
        (lambda: model_bytes("a"), "not a brainswitch backup"),
        (lambda: rezipped()[:-30], "not a brainswitch backup"),
        (lambda: rezipped(backup="[]"), "not a brainswitch backup"),
        (lambda: rezipped(**dict.fromkeys(map(str, range(3000)), "")), "not a brainswitch backup"),
        (lambda: rezipped(days='{"version": 1 }'), "damaged, or has been edited"),
        (lambda: rezipped(days=bytes(5_000_000)), "over its limit"),
        (lambda: rezipped(backup='{"kind": "brainswitch backup", "version": 2}'), "newer"),
    ],
)
def test_a_file_that_is_no_whole_backup_is_refused(pi, make, message):
    with pytest.raises(UserError, match=message):
        restore(pi, make())


KILLED = """
import os, sys
from pathlib import Path
from brainswitch.config import load_config
from brainswitch.console.backups import FILES, begin_restore, finish_restore
from brainswitch.storage.backup import read_backup
from brainswitch.storage.settings import SettingsFile
from support.killer import arm

for line in sys.stdin:
    step, root, config, action = line.rstrip("\\n").split("\\t")
    if os.fork() == 0:
        config = load_config(path := Path(config))
        file = SettingsFile(path, config.state_folder)
        arm(int(step), root)
        if action == "save":
            file.change({"speech.volume": 0.5, "switch": False, "status.speak_faults": False})
        else:
            begin_restore(file, read_backup(Path(action), FILES))
            finish_restore(file, config)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
"""


@pytest.mark.parametrize("action", ["save", "restore"])
def test_a_kill_at_any_step_leaves_the_old_state_or_the_new(pi, tmp_path, action):
    def state_of(each):
        model, config = each.boots(), load_config(each.config)
        settings = config.speech.volume, config.status.speak_faults
        outcome = last_outcome(each.state)
        is_told = outcome is not None and outcome.state == "restored"
        has_calibration = (each.state / "calibrations" / "a.bdf").exists()
        assert is_told == has_calibration == (model == "new")
        assert not (each.state / PENDING_RESTORE).exists()
        return model, *settings, kept_phrases(config)

    pi.give("old")
    keep_phrase(load_config(pi.config), "Old.")
    old, new = state_of(pi), ("old", 0.5, False, ("Old.",))
    if action == "restore":
        changes = {"speech.volume": 0.5, "status.speak_faults": False}
        kept = b'{"version": 1, "sentences": ["New."]}'
        calibration = Calibration("a.bdf", 0, 1, lambda: [b"a"])
        backup = Backup(changes, [("new", model_bytes("new"))], {KEPT.name: kept}, [calibration])
        (action := tmp_path / "backup.zip").write_bytes(pack_backup(backup))
        new = ("new", 0.5, False, ("New.",))
    found, pipes = [], {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", KILLED], cwd=ROOT / "tests", **pipes) as killer:
        for step in itertools.count(1):
            copy: Pi = pi.copy_to(tmp_path / str(step))
            print(step, copy.root, copy.config, action, sep="\t", file=killer.stdin, flush=True)
            status = int(killer.stdout.readline())
            found.append(state_of(copy))
            if status != -9:
                break
    assert status == 0
    assert [state for state, _ in itertools.groupby(found)] == [old, new]


@pytest.mark.parametrize(
    "change", [{"console.address": "0.0.0.0"}, {"model.path": "a.bsm"}, {"board.port": "other"}]
)
def test_no_caller_can_change_a_path_or_an_access_rule(pi, change):
    before = pi.config.read_text()
    with pytest.raises(UserError, match="only in the device's config file"):
        file_of(pi).change(change)
    assert pi.config.read_text() == before


def test_a_name_with_accents_gets_the_right_advice(pi):
    pi.configure(more='[speech.words]\nHôpital = "oui"')
    pi.config.write_text(pi.config.read_text().replace("speech = { enabled = false }", ""))
    with pytest.raises(UserError, match="around a name that has accents"):
        load_config(pi.config)


def test_the_voices_follow_the_language_unless_one_is_chosen_with_it(pi):
    file = file_of(pi)
    file.change({"speech.voice": "en-gb"})
    file.change(FilledForm(file, [("de", "German")], []).changes({"language": "fr"}))
    assert "voice =" not in pi.config.read_text()
    file.change(
        FilledForm(file, [("de", "German")], []).changes({"language": "es", "speech.voice": "de"})
    )
    speech = load_config(pi.config).speech
    assert (speech.voice, speech.prompt_voice) == ("de", load_language("es").prompt_voice)
