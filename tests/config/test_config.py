import re

import pytest

from brainswitch.config import load_config
from brainswitch.errors import UserError
from brainswitch.storage.files import write_atomically
from support.environment import ROOT

SMALLEST = """\
[board]
link = "serial"
port = "/dev/ttyUSB0"
channels = ["C3", "Cz"]

[model]
path = "models/me.bsm"

[switch]
pin = 17
"""


def load(folder, content):
    path = folder / "config.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_config(path)


def test_paths_are_relative_to_the_file_and_the_rest_has_defaults(tmp_path):
    config = load(tmp_path, SMALLEST)
    assert config.model.path == tmp_path / "models" / "me.bsm"
    assert config.state_folder == tmp_path / "state"
    assert (config.switch.pulse_ms, config.console) == (200, None)


def test_the_example_loads_with_every_commented_line_in_force(tmp_path):
    text = (ROOT / "config.toml").read_text()
    assert load(tmp_path, text).switch.pin == 17
    assert load(tmp_path, re.sub(r"(?m)^# (\w+ = |\[)", r"\1", text)).status.led_pin == 16


@pytest.mark.parametrize(
    "saved",
    [
        SMALLEST.encode("utf-8-sig"),
        SMALLEST.encode("utf-16"),
        SMALLEST.encode("utf-16-be"),
        SMALLEST.replace("\n", "\r\n").encode(),
        SMALLEST.replace("\n", "\r").encode(),
        SMALLEST.replace("[board]", "[Board]").replace("pin", "PIN").replace("serial", "Serial"),
    ],
)
def test_a_config_saved_another_way_reads_the_same(tmp_path, saved):
    assert load(tmp_path, saved) == load(tmp_path, SMALLEST)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (SMALLEST + "pulse_ms = 99999", r"\[switch\] pulse_ms must be from 10 to 5000, not 99999"),
        (SMALLEST + 'pulse_ms = "200"', "must be a whole number"),
        (SMALLEST + "pulse_ms = true", "must be a whole number"),
        (SMALLEST + 'mode = "held"', "Did you mean hold"),
        (SMALLEST + "PIN = 27", "given twice"),
        (SMALLEST + "[speech]\nvolume = 0,5", "line 12.*decimals take a point"),
        (SMALLEST + "[speech]\nvolume = nan", "must be a number"),
        (SMALLEST + "[status]\nled_pin = 17", "both use pin 17"),
        (SMALLEST.replace('"serial"', "\u201cserial\u201d"), "straight quotes"),
        (SMALLEST.encode() + b"# caf\xe9", "line 11: this is not UTF-8"),
        (SMALLEST.replace("models/", "~no such user/"), "path cannot be .* no such home folder"),
        (SMALLEST[:-4], "not valid TOML"),
        ("version = 2\n" + SMALLEST, "version cannot be 2"),
        ("[switch]", "board is missing"),
        pytest.param("#" * 2_000_000, "limit of 1 MB", id="huge"),
        pytest.param("a = " + "[" * 50_000, "not valid TOML", id="deep"),
    ],
)
def test_a_mistake_is_named(tmp_path, content, complaint):
    with pytest.raises(UserError, match=complaint):
        load(tmp_path, content)


def test_a_write_that_cannot_even_be_cleared_up_is_one_message(tmp_path):
    with pytest.raises(UserError, match=r"Cannot write .* too long"):
        write_atomically(tmp_path / ("a" * 250), b"")
