import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from brainswitch.errors import UserError
from brainswitch.phrases.pasted_list import with_pasted
from brainswitch.phrases.phrase_file import check_tree, phrase, walk
from brainswitch.text.language import load_language
from support.phrase_trees import menu, tree

ENGLISH = load_language("en")


def paste(text, there=(), depth=0):
    items, notes = with_pasted(there, text, depth, ENGLISH)
    check_tree(items)
    return items, "\n".join(notes)


def numbers(count):
    return [f"Phrase {number}" for number in range(count)]


@pytest.mark.parametrize(
    "text",
    [
        "\ufeffTea\r\n\r\nMilk \r\n-----\r\nSoup\r\n",
        "  Tea\r  Milk\u2028  Soup",
        "Tea\n Milk\n\x1b[32mSoup\x1b[0m",
        "- Tea\n* Milk\n-Soup\n- ",
        "\u2022\tTea\n\u25e6 Milk\n\uf0b7\tSoup",
        "1. Tea\n2)Milk\n(10) Soup",
        "1\tTea\t\n2\tMilk\t\n3\tSoup\t",
        "a) Tea\nb) Milk\nc) Soup",
        "- [ ] Tea\n[x] Milk\n\u2610 Soup",
        "Tea\nMilk\nTEA\nSoup\nMilk",
    ],
)
def test_a_flat_list(text):
    assert paste(text)[0] == tree("Tea", "Milk", "Soup")


@pytest.mark.parametrize(
    "text",
    [
        "Drinks\n\tTea\n    Milk\nThanks",
        "Drinks\n Tea\n Milk\nThanks",
        "Drinks:\n\u00a0\u00a0Tea\n\n\u00a0\u00a0Milk\nThanks",
        "Drinks:\nTea\nMilk\n\nThanks",
        "Drinks:\n- Tea\n- Milk\nThanks",
        "\u2022\tDrinks\no\tTea\no\tMilk\n\u2022\tThanks",
        "1.\tDrinks\na.\tTea\nb.\tMilk\n2.\tThanks",
        "1. Drinks\n1.1 Tea\n1.2 Milk\n2. Thanks",
        "# Drinks\nTea\nMilk\n# Thanks",
        "Drinks\n  Tea\nThanks\ndrinks\n  Milk",
    ],
)
def test_a_list_with_a_menu(text):
    items, notes = paste(text)
    assert items == tree(menu("Drinks", "Tea", "Milk"), "Thanks")
    assert "are not said (1): Drinks" in notes


def test_text_stays_text():
    lines = ["2.5 ml", "-5 degrees", "3. Mai", "J. Smith", "10:30", "2 - 3 hours", "#1 fan", "?"]
    lines += ["I\u2019m \u201cfine\u201d", "*hugs*", "<b>{a}</b>", "a = 'b'", "o dear", "911"]
    assert paste("\n".join(lines)) == (tree(*lines), "")
    assert paste("word " * 40)[0][0].text == ("word " * 40).strip()


@pytest.mark.parametrize(
    "text", ["10 - worst pain\n0 - no pain", "9: breakfast\n10: wash", "+ volume\n- volume"]
)
def test_numbers_and_signs_that_mean_something_stay(text):
    assert paste(text)[0] == tree(*text.splitlines())


def test_each_heading_starts_a_menu():
    items, _ = paste("Drinks:\nTea\nFood:\nToast")
    assert items == tree(menu("Drinks", "Tea"), menu("Food", "Toast"))


def test_what_is_there_stays():
    air = phrase("Air", "I can't breathe", urgent=True)
    there = tree(air, menu("Room", "Hot"))
    items, notes = paste("I can\u2019t breathe\nair\nRoom\nBack\nroom\n  hot\n  Cold", there)
    renamed = phrase("Room 2", "Room"), phrase("Say Back", "Back")
    assert items == tree(air, menu("Room", "Hot", "Cold"), *renamed)
    assert "not added again (3)" in notes


@pytest.mark.parametrize(("there", "count"), [(0, 2000), (29, 2), (5, 100)])
def test_too_many_for_a_menu_go_into_smaller_ones(there, count):
    old = tree(*map(str, range(there)))
    items, _ = paste("\n".join(numbers(count)), old)
    assert items[:there] == old
    assert [item.text for item in walk(items[there:]) if item.text] == numbers(count)


@pytest.mark.parametrize(
    ("text", "there", "depth", "message"),
    [
        (" \n- \n", 0, 0, "no phrases"),
        ("a\n\n" + "b" * 501, 0, 0, "Line 3 is longer"),
        ("a\n  b\n    c", 0, 4, "Line 3 would be over 6"),
        ("\n".join(numbers(31)), 0, 5, "too long to fit"),
        ("a", 30, 0, "full"),
        ("a\n" * 2001, 0, 0, "2,000 lines"),
        ("a" * 200_001, 0, 0, "200,000 characters"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_what_cannot_be_added_whole_is_refused(text, there, depth, message):
    with pytest.raises(UserError, match=message):
        paste(text, tree(*numbers(there)), depth)


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.lists(st.text(" \t-#:.1ao\u2022\x01\u00a0", max_size=7), max_size=5))
def test_any_list_gives_a_tree_that_can_be_saved(lines):
    assert paste("\n".join([*lines, "Tea"]), tree("Air"))[0][0] == phrase("Air")
