import pytest
import tomli
from hypothesis import given, settings

from brainswitch.errors import UserError
from brainswitch.phrases.phrase_file import (
    format_phrases,
    parse_phrases,
    phrase,
    read_phrase_file,
    walk,
)
from support.phrase_trees import menu, tree, trees


def urgent(text):
    return [item.label for item in walk(parse_phrases(text)) if item.urgent]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_every_form_of_entry(tmp_path, encoding):
    path = tmp_path / "phrases.toml"
    text = """version = 2
        Hi = ""
        Air = { say = "I need air.", urgent = true }
        Choking = { Urgent = true }
        Calm = { say = "All is well." }
        Drinks = ["Tea", " Café  noir"]
        [Urgent]
        Pain = "I am in pain."
    """
    path.write_text(text, encoding, newline="\r\n")
    assert read_phrase_file(path) == tree(
        "Hi",
        phrase("Air", "I need air.", urgent=True),
        phrase("Choking", urgent=True),
        phrase("Calm", "All is well."),
        menu("Drinks", "Tea", "Café noir"),
        menu("Urgent", phrase("Pain", "I am in pain.")),
    )


@pytest.mark.parametrize("version", ["", "version = 1"])
def test_in_version_1_what_came_from_the_urgent_menu_calls(version):
    text = f"""{version}
        Air = "I can\u2019t breathe properly! Help me now"
        Tea = "I need tea."
        Marked = {{ urgent = true }}
        [urgent]
        Suction = "Suction me, Ana."
    """
    assert urgent(text) == ["Air", "Marked", "Suction"]


def test_version_1_may_use_words_that_have_a_meaning_now(caplog):
    text = 'Write = "a"\nSleep = "b"\n[Phone]\nCall = "c"\n[Verbs]\nsay = "d"\nurgent = "true"'
    assert parse_phrases(text) == (
        phrase("Write", "a"),
        phrase("Sleep", "b"),
        menu("Phone", phrase("Call", "c")),
        menu("Verbs", phrase("say", "d"), phrase("urgent", "true")),
    )
    assert "Verbs is read as a menu, and calls nobody" in caplog.text


def test_any_number_of_prompts_may_go_without_quotes():
    lines = "".join(f"it's phrase {number} = 'a = \"b\"' # it's\n" for number in range(30))
    items = parse_phrases("".join(f"[My menu {number}]\n{lines}" for number in range(30)))
    assert [len(each.items) for each in items] == [30] * 30
    assert (items[-1].items[-1].label, items[-1].items[-1].text) == ("it's phrase 29", 'a = "b"')


def test_prompts_with_accents_and_spaces_need_no_quotes():
    text = """
Hôpital = "Je veux y aller." # a note
Dr. Müller = { urgent = true }
Dose 2.5 ml... = ""
Poem = '''
two words = "stay"'''
[Ma chambre.Télé]
J'ai froid = ""
"""
    assert parse_phrases(text) == (
        phrase("Hôpital", "Je veux y aller."),
        phrase("Dr. Müller", urgent=True),
        phrase("Dose 2.5 ml..."),
        phrase("Poem", 'two words = "stay"'),
        menu("Ma chambre", menu("Télé", "J'ai froid")),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has 0 items"),
        ("[Food]", r"\[Food\] has 0 items"),
        ('version = 3\nA = "a"', "Upgrade"),
        ("A = 3", "text in quotes"),
        ('[[Food]]\nA = "a"', "single"),
        ('[Food]\nback = "My back hurts"', "added by the scanner"),
        ('A = ["tea", "Tea "]', "there already"),
        ('" " = "a"', "characters"),
        (f'A = "{"a" * 501}"', "Shorten"),
        ('[a.b.c.d.e.f]\nA = "a"', "deep"),
        ("A = \u201cTea\u201d", "straight quotes"),
        ('\u201cSit up\u201d = "a"', "straight quotes"),
        ('Hôpital = "C\u2019est loin"\nThé = chaud', "line 2.*What is said"),
        ('version = 2\nA = { say = "a", urgent = "true" }', "true or false unquoted"),
        ('Hôpital St.Louis = "a"', 'line 1.*"Prompt" ='),
        ('A = { say = "a", urgnet = true }', "To mark a phrase"),
        ('A = { text = "a", urgent = true }', "To mark a phrase"),
        ('[Needs]\nA = "a"\nurgent = true', "To mark a phrase"),
    ],
    ids=lambda value: value[:20],
)
def test_a_faulty_file_is_refused_by_name(tmp_path, text, message):
    (tmp_path / "phrases.toml").write_text(text, "utf-8")
    with pytest.raises(UserError, match=f"phrases.toml.*{message}"):
        read_phrase_file(tmp_path / "phrases.toml")


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(trees())
def test_any_tree_is_written_as_toml_that_reads_back_the_same(items):
    text = format_phrases(items)
    assert tomli.loads(text)["version"] == 2
    assert parse_phrases(text) == items
