import pytest

from brainswitch.phrases.editing import differences, merged
from brainswitch.phrases.phrase_file import phrase
from support.phrase_trees import menu, tree

LOUD, SOFT = phrase("a", "Loud", urgent=True), phrase("a", "Soft")


@pytest.mark.parametrize(
    ("mine", "theirs", "together"),
    [
        (["a", "x", "b"], ["a", "b", "y"], ["a", "x", "b", "y"]),
        (["b", "a"], ["a", "b", "y"], ["b", "y", "a"]),
        (["a", "b", "x"], ["b", "a"], ["b", "x", "a"]),
        (["b"], ["a", "b", "y"], ["b", "y"]),
        (["a", "b", "x"], ["a"], ["a", "x"]),
        (["b"], [LOUD, "b"], [LOUD, "b"]),
        ([SOFT, "b"], ["b"], [SOFT, "b"]),
        ([SOFT, "b"], [LOUD, "b"], [SOFT, phrase("a 2", "Loud", urgent=True), "b"]),
        (["a", "b", "x"], ["a", "b", "x"], ["a", "b", "x"]),
    ],
)
def test_both_edits_survive_at_any_depth(mine, theirs, together):
    base, mine, theirs, together = (
        tree(menu("Menu", *each)) for each in (["a", "b"], mine, theirs, together)
    )
    assert merged(base, mine, theirs) == together


def test_the_other_carers_changes_are_named():
    old = tree(menu("Menu", "a", "b", "gone"))
    assert differences(old, tree(menu("Menu", "b", LOUD), "new")) == [
        "Removed Menu / gone",
        "Changed Menu / a",
        "Changed the order of Menu",
        "Added new",
    ]
