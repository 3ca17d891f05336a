import os
from dataclasses import replace
from itertools import count
from pathlib import Path

import pytest

from brainswitch.config import load_config
from brainswitch.config.interaction import ScanSettings
from brainswitch.errors import UserError
from brainswitch.phrases import stored
from brainswitch.phrases.phrase_file import phrase
from brainswitch.phrases.stored import (
    EDITED,
    KEPT,
    MOST_KEPT,
    PREVIOUS,
    discard_edits,
    keep_phrase,
    kept_phrases,
    phrases_for,
    save_phrases,
    shipped_phrases,
)
from support.phrase_trees import menu, tree


@pytest.fixture
def config(tmp_path):
    (tmp_path / "config.toml").write_text('[board]\nport = "none"\nchannels = ["C3"]')
    return load_config(tmp_path / "config.toml")


@pytest.fixture
def with_file(config, tmp_path):
    (tmp_path / "mine.toml").write_text('Mine = ""')
    return replace(config, scan=ScanSettings(phrases=tmp_path / "mine.toml"))


def test_the_page_goes_before_the_file_and_the_file_before_the_language(config, with_file, caplog):
    assert phrases_for(replace(config, language="de"))[0].label == "Dringend"
    assert phrases_for(with_file) == tree("Mine")
    save_phrases(config, tree("Edited"))
    assert phrases_for(with_file) == tree("Edited")
    assert "mine.toml is not used" in caplog.text
    discard_edits(with_file)
    assert phrases_for(with_file) == tree("Mine")


def test_damage_to_what_the_page_wrote_never_leaves_the_wearer_without_phrases(with_file):
    folder = with_file.state_folder
    save_phrases(with_file, tree("First"))
    save_phrases(with_file, tree("Second"))
    for name in (EDITED, KEPT.name):
        (folder / name).write_bytes(b"\xff\0\0")
    assert phrases_for(with_file) == tree("First")
    assert "cannot be read" in stored.tree_in_force(with_file).problems[0]
    (folder / PREVIOUS).write_text("")
    assert phrases_for(with_file) == tree("Mine")
    with_file.scan.phrases.unlink()
    assert phrases_for(with_file) == shipped_phrases()


def test_a_tree_that_would_not_read_back_is_not_saved(config):
    with pytest.raises(UserError, match="0 items"):
        save_phrases(config, tree(menu("Empty")))
    assert not (config.state_folder / EDITED).exists()


class Killed(BaseException):
    pass


def test_a_kill_at_any_step_of_a_save_leaves_the_old_tree_or_the_new(config, monkeypatch):
    old, new, left = tree("Old"), tree("New"), []
    for fatal in count():
        save_phrases(config, tree("Older"))
        save_phrases(config, old)
        steps = count()

        def mortal(real, steps=steps, fatal=fatal):
            def step(*arguments, **options):
                result = real(*arguments, **options)
                if next(steps) == fatal:
                    getattr(result, "close", lambda: None)()
                    raise Killed
                return result

            return step

        with monkeypatch.context() as patch:
            for owner, name in [(os, "fsync"), (Path, "open"), (Path, "replace"), (Path, "unlink")]:
                patch.setattr(owner, name, mortal(getattr(owner, name)))
            try:
                save_phrases(config, new)
                break
            except Killed:
                pass
        left.append(phrases_for(config))
    assert set(left) == {old, new}


def test_kept_sentences_come_last_newest_first_and_once(config):
    long = "word " * 30 + "end"
    for text in ("tea please", " ", long, "Tea  please"):
        keep_phrase(config, text)
    *shipped, kept = phrases_for(config)
    assert tuple(shipped) == shipped_phrases()
    assert kept == menu("My phrases", "Tea please", phrase("word " * 16, long))
    for number in range(MOST_KEPT):
        keep_phrase(config, str(number))
    assert kept_phrases(config) == tuple(map(str, reversed(range(MOST_KEPT))))


def test_kept_sentences_join_a_menu_of_that_name(config):
    save_phrases(config, tree(menu("My phrases", "a"), "Last"))
    keep_phrase(config, "a")
    keep_phrase(config, "b")
    assert phrases_for(config) == tree(menu("My phrases", "b", "a"), "Last")


def test_kept_sentences_that_cannot_be_read_are_set_aside_not_overwritten(config):
    keep_phrase(config, "a")
    (config.state_folder / KEPT.name).write_text('{"version": 9, "sentences": ["precious"]}')
    keep_phrase(config, "b")
    assert kept_phrases(config) == ("b",)
    assert (
        "precious" in (config.state_folder / KEPT.name).with_suffix(".json.set-aside-1").read_text()
    )
