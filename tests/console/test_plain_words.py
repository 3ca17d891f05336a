from types import SimpleNamespace

import pytest

from brainswitch.errors import UserError
from brainswitch.pipeline import fit_to_board
from brainswitch.storage.files import write_atomically
from brainswitch.text.labels import plain_name
from brainswitch.text.plain_words import for_family


@pytest.mark.parametrize(
    ("message", "plain"),
    [
        ("It is gone. Plug it in, or give its port as [board] port.", "It is gone. Plug it in."),
        ("Run `brainswitch doctor` to check, or move nearer.", "Move nearer."),
        ("Give them one meaning: merge them with + in --classes.", "Give them one meaning."),
        ("Set allow_unusable = true, and restart.", ""),
        ("“[my] file” is empty. It has 'a = b'.", "“[my] file” is empty. It has 'a = b'."),
        ("C3 is loose: add gel, or press it. 0.5 s.", "C3 is loose: add gel, or press it. 0.5 s."),
    ],
)
def test_flags_commands_and_keys_are_left_out(message, plain):
    assert for_family(message) == plain


def test_a_family_is_not_told_to_store_things_elsewhere(tmp_path):
    with pytest.raises(UserError) as refusal:
        write_atomically(tmp_path, b"")
    assert for_family(str(refusal.value)).endswith("may be full or worn out.")


@pytest.mark.parametrize(
    ("channels", "rate_hz", "words"),
    [(("C3",), 250, "not wired here: C4."), (("C3", "C4"), 125, "made for another board")],
)
def test_a_model_that_does_not_fit_is_explained(channels, rate_hz, words):
    with pytest.raises(UserError) as refusal:
        fit_to_board(SimpleNamespace(channels=("C3", "C4"), rate_hz=250), channels, rate_hz)
    assert words in for_family(str(refusal.value))
    assert "Hz" not in for_family(str(refusal.value))


@pytest.mark.parametrize(
    ("name", "plain"),
    [
        ("left+right", "Imagining a hand squeeze"),
        ("13Hz", "Looking at the 13 Hz light"),
        ("ph02", "/t/ as in tea"),
        ("T1+T2", "T1 or T2"),
        ("my own", "my own"),
    ],
)
def test_a_class_is_named_in_plain_words(name, plain):
    assert plain_name(name) == plain
