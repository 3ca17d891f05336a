"""A press must not pass for the wearer's word, nor "no" for their effort."""

import pytest

from brainswitch.app.features.speech import press_sounds
from brainswitch.events import Press
from brainswitch.install.settings_files import first_config
from brainswitch.outputs.hid import parse_key, report_of
from brainswitch.sound.clips import chime
from brainswitch.sound.voices import Phrase
from support.environment import ROOT
from support.interaction import config_of, model_with
from support.pins import levels
from support.scripted import run

YES = Phrase("yes", "wearer")


@pytest.mark.parametrize(
    ("text", "sound"),
    [
        ("", YES),
        ("[wake]", YES),
        ("[console]", None),
        ("[yes_no]", None),
        ('[speech]\npress = "click"', None),
        ('[speech]\npress = "click"\nwords = { try = "go" }', None),
        ('[speech]\npress = "word"\n[console]', YES),
        ('[speech]\nwords = { try = "go" }\n[yes_no]', Phrase("go", "wearer")),
    ],
)
def test_where_questions_are_asked_a_press_clicks_unless_told_otherwise(text, sound):
    found = press_sounds(config_of(text), model_with(3.0))["try"]
    if sound is None:
        assert found.samples.tolist() == chime("click").samples.tolist()
    else:
        assert found == sound


def test_every_config_that_we_write_or_show_clicks(tmp_path):
    for text in ((ROOT / "config.toml").read_text(), first_config(tmp_path, None)):
        assert '\npress = "click"' in text


def test_with_labels_yes_and_no_it_is_yes_that_has_the_first_jack_and_key(build, pins, tmp_path):
    (hid := tmp_path / "hidg0").touch()
    with build('[switch]\n[keyboard]\ndevice = "hidg0"', ("no", "yes")) as device:
        run(device, Press(0, "no"))
    assert levels(pins, 17) == [False]
    assert report_of([parse_key("space")]) not in hid.read_bytes()
    with build("[switch]", ("no", "yes")) as device:
        run(device, Press(0, "yes"))
    assert True in levels(pins, 17)
