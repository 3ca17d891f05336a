import pytest

from brainswitch.effort_names import plain_name
from brainswitch.plain_words import for_family


@pytest.mark.parametrize(
    ("message", "plain"),
    [
        ("It is gone. Plug it in, or give its port as [board] port.", "It is gone. Plug it in."),
        ("Run `brainswitch doctor` to check, or move nearer.", "Move nearer."),
        ("Give them one meaning: merge them with + in --classes.", "Give them one meaning."),
        ("Set allow_unusable = true, and restart.", ""),
        ("C3 is loose: add gel, or press it. 0.5 s.", "C3 is loose: add gel, or press it. 0.5 s."),
    ],
)
def test_flags_commands_and_keys_are_left_out(message, plain):
    assert for_family(message) == plain


@pytest.mark.parametrize(
    ("name", "plain"),
    [
        ("left+right", "Either hand"),
        ("right+feet+left", "Either hand or feet"),
        ("feet", "Feet"),
        ("13Hz", "Light at 13 Hz"),
        ("t1+t2", "T1 or t2"),
        ("my own", "my own"),
    ],
)
def test_a_class_is_named_in_plain_words(name, plain):
    assert plain_name(name) == plain
