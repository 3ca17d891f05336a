import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from brainswitch.prediction import Predictor, own_counts
from brainswitch.prediction.builder import make_pack
from brainswitch.prediction.sources import Sources, read_sources
from brainswitch.text.language import load_language

LETTERS = "abcdefghijklmnopqrstuvwxyz'"
SENTENCES = ["I want tea.", "I want to sleep", "I don't want it", "we'll see", "I am well"] * 3
FREQUENCIES = {"the": 0.05, "water": 0.01, "wax": 0.0001, "don't": 0.01, "café": 0.001}


@pytest.fixture(scope="module")
def pack():
    return make_pack(Sources(SENTENCES, FREQUENCIES))


@pytest.fixture
def predictor(pack):
    return Predictor(pack, LETTERS)


def bits(predictor, sentence):
    chances = [predictor.predict(sentence[:n], 0).characters[c] for n, c in enumerate(sentence)]
    return -sum(map(math.log2, [*chances, predictor.predict(sentence, 0).end]))


def words(predictor, draft):
    return [rest for rest, _ in predictor.predict(draft, 3).words]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.text("iwant '.,?1é\u00df\U0001f600", max_size=12) | st.text(max_size=80), st.booleans())
def test_any_draft_gets_a_distribution_that_holds_its_words(pack, draft, has_pack):
    predictor = Predictor(pack if has_pack else None, LETTERS + "ß")
    predictor.know(["Wanda"], ["I want tea"])
    prediction = predictor.predict(draft, 4)
    assert set(prediction.characters) == set(LETTERS + "ß ")
    assert min(*prediction.characters.values(), prediction.end) > 0
    assert sum(prediction.characters.values()) + prediction.end == pytest.approx(1)
    assert len(prediction.words) <= 4
    for letter, share in prediction.characters.items():
        assert sum(chance for rest, chance in prediction.words if rest[0] == letter) <= share


def test_a_word_is_as_likely_as_its_letters_one_by_one(predictor):
    ((rest, chance),) = predictor.predict("i wa", 1).words
    assert rest == "nt "
    steps = predictor.predict("i wa", 0), predictor.predict("i wan", 0)
    last = predictor.predict("i want", 0)
    spelt = steps[0].characters["n"] * steps[1].characters["t"] * (last.characters[" "] + last.end)
    assert chance == pytest.approx(spelt, rel=0.02)


def test_the_words_before_count(predictor):
    assert words(predictor, "i wa")[0] == "nt "
    assert words(predictor, "the wat") == ["er "]
    assert words(predictor, "i want tea. i wa")[0] == "nt "


def test_the_end_is_the_same_with_or_without_a_space(predictor):
    finished = predictor.predict("i want tea", 0).end
    assert finished > 5 * predictor.predict("i want", 0).end
    assert predictor.predict("i want tea ", 0).end == pytest.approx(finished, abs=0.02)


def test_apostrophes_are_predicted_but_may_be_left_out(predictor):
    assert (words(predictor, "i don")[0], words(predictor, "i don'")[0]) == ("'t ", "t ")
    assert predictor.predict("i don", 0).characters["'"] > 0.9
    assert predictor.predict("i dont ", 2) == predictor.predict("i don\u2019t ", 2)
    assert predictor.with_apostrophes("well i dont, don't") == "well i don't, don't"


def test_names_and_past_sentences_get_cheaper_and_can_be_forgotten(predictor):
    unknown = bits(predictor, "i want zofia")
    predictor.know(names=["Zofia"])
    named = bits(predictor, "i want zofia")
    assert words(predictor, "z")[0] == "ofia "
    predictor.learn("I want Zofia!")
    assert bits(predictor, "i want zofia") + 3 < named < unknown - 10
    predictor.know()
    assert bits(predictor, "i want zofia") == unknown


def test_the_oldest_sentences_are_forgotten_but_no_phrase(monkeypatch):
    monkeypatch.setattr(own_counts, "MOST_WORDS", 5)
    predictor = Predictor(None, LETTERS)
    predictor.know(phrases=["a quilt"], sentences=["a yak a yak", "a zebra", "a zebra"])
    assert [words(predictor, letter) for letter in "qyz"] == [["uilt "], [], ["ebra "]]
    predictor.learn("a yak a yak")
    assert [words(predictor, letter) for letter in "qyz"] == [["uilt "], ["ak "], []]


def test_the_network_remembers_the_first_word_beyond_the_reach_of_the_counts():
    lines = ["can we all go to the park", "must we all go to the dentist"] * 600
    predictor = Predictor(make_pack(Sources(lines)), LETTERS)
    can, must = (predictor.predict(f"{w} we all go to the ", 0).characters for w in ("can", "must"))
    assert can["p"] - must["p"] > 0.2
    assert must["d"] - can["d"] > 0.2


def test_a_pack_can_be_swapped_in(pack):
    predictor = Predictor(None, LETTERS)
    assert words(predictor, "i wa") == []
    predictor.use(pack)
    assert words(predictor, "i wa")[0] == "nt "


def test_a_language_without_sentences_still_predicts():
    predictor = Predictor(make_pack(Sources(frequencies=FREQUENCIES)), LETTERS)
    assert words(predictor, "wa") == ["ter ", "x "]


@pytest.mark.parametrize(
    ("code", "sentence"),
    [
        ("es", "mañana quiero ir al médico"),
        ("fr", "j'ai besoin d'un oreiller"),
        ("de", "ich weiß dass du müde bist"),
    ],
)
def test_other_languages_with_their_letters(code, sentence):
    pytest.importorskip("wordfreq")
    sources, letters = read_sources(code), load_language(code).letters
    assert sentence not in sources.sentences
    assert set("".join(sources.sentences)) <= set(letters + " '")
    predictor = Predictor(make_pack(sources), letters + "'")
    assert bits(predictor, sentence) / len(sentence) < 2.2
    assert predictor.with_apostrophes(sentence.replace("'", " ")) == sentence
