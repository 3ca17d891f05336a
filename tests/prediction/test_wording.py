"""What is offered and what is said, with the packs that a device builds."""

from functools import cache

import pytest

from brainswitch.prediction import Predictor, build_pack
from brainswitch.prediction.builder import make_pack
from brainswitch.prediction.sources import Sources
from brainswitch.text.language import load_language

pytest.importorskip("wordfreq")
pack_of = cache(lambda code: build_pack(code, None))


def predictor_of(code="en", names=(), sentences=()):
    predictor = Predictor(pack_of(code), load_language(code).letters + "'")
    predictor.know(names, sentences=sentences)
    return predictor


def offers(predictor, draft, most=4):
    """The last word of the final text, for each word on offer."""
    rests = (rest for rest, _ in predictor.predict(draft, most).words)
    return [predictor.with_apostrophes(draft + rest).split()[-1] for rest in rests]


def is_offered(predictor, word):
    return word in offers(predictor, word[:-1], 400)


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("en", "i feel ill"),
        ("en", "where is my id"),
        ("en", "well were hell shed wed its lets shell whore"),
        ("en", "is it an im injection"),
        ("en", "2.5 ml or 1,000 or .5"),
        ("fr", "vitamine d avec le repas"),
        ("fr", "vitamine c et plan b"),
        ("fr", "la vitamine c est finie"),
        ("fr", "taille m ou l en bleu"),
        ("fr", "2 l eau"),
        ("fr", "ce dont je parle"),
        ("de", "im bett"),
    ],
)
def test_real_words_are_said_as_written(code, text):
    assert predictor_of(code).with_apostrophes(text) == text


def test_no_word_changes_for_lack_of_word_frequencies():
    predictor = Predictor(make_pack(Sources(["she'd say i'll go"])), "abc")
    assert predictor.with_apostrophes("ill in the shed") == "ill in the shed"


@pytest.mark.parametrize(
    ("code", "draft", "text"),
    [
        ("en", "i dont know, im tired and cant", "i don't know, i'm tired and can't"),
        ("en", "hot.can you,please?now!go 2.then", "hot. can you, please? now! go 2. then"),
        ("fr", "oui, c est ce qu il veut", "oui, c'est ce qu'il veut"),
        ("fr", "j aimerais de l eau", "j'aimerais de l'eau"),
    ],
)
def test_the_final_text_gains_apostrophes_and_spaces(code, draft, text):
    predictor = predictor_of(code)
    assert predictor.with_apostrophes(draft) == text == predictor.with_apostrophes(text)


def test_prediction_reads_the_draft_as_it_will_be_said():
    english, french = predictor_of(), predictor_of("fr")
    assert english.predict("i feel ill ", 0).end > 3 * english.predict("i feel i'll ", 0).end
    assert french.predict("ma vitamine d ", 0).characters["p"] > 0.02
    assert offers(french, "j ")[0] == "j'ai"


@pytest.mark.parametrize(
    ("code", "withheld", "offered"),
    [
        (
            "en",
            "fuck motherfucker cunt pussy cocks bullshit nigger faggot retard bitch's",
            "penis vagina anus poop pee breast bottom pus cocktail assist class title spice",
        ),
        (
            "fr",
            "nègre putain salope enculé connard merde pédé fuck",
            "pénis fesses pipi caca retard technique connaître baisser salon",
        ),
        (
            "de",
            "ficken fotze arschloch scheiße hurensohn neger schwuchtel fucking",
            "penis scheide stuhlgang marsch nachbarschaft dick",
        ),
        (
            "es",
            "puta mierda joder coño gilipollas maricón polla fuck",
            "pene vagina caca pollo negro computadora disputa cono",
        ),
    ],
)
def test_obscenities_are_offered_only_once_used(code, withheld, offered):
    predictor = predictor_of(code)
    assert [word for word in offered.split() if not is_offered(predictor, word)] == []
    assert [word for word in withheld.split() if is_offered(predictor, word)] == []
    for word in withheld.split():
        assert predictor.predict(word[:-1], 0).characters[word[-1]] > 1e-3
        predictor.learn(word)
        assert is_offered(predictor, word)


def test_german_has_its_sharp_s_where_it_belongs():
    predictor = predictor_of("de")
    sharp = "fuß groß größer straße süß außerdem schließen regelmäßig maßnahme saß großstadt"
    double = "muss dass wasser essen kissen aussehen masse fluss kreisstadt schloss interesse"
    assert [word for word in f"{sharp} {double}".split() if not is_offered(predictor, word)] == []
    assert [word for word in sharp.casefold().split() if is_offered(predictor, word)] == []
    assert "fuß" in offers(predictor, "mein fu")


@pytest.mark.parametrize("draft", ["j'", "je n'", "s'", "de l'", "d'", "qu'", "jusqu'", "c'"])
def test_only_a_vowel_or_h_follows_an_elision(draft):
    predictor = predictor_of("fr", ["Paul"], ["je veux du pain", "j' veux"] * 3)
    prediction = predictor.predict(draft, 30)
    assert prediction.words
    assert {rest[0] for rest, _ in prediction.words} <= set("aàâeéèêiîoôœuyh")
    assert prediction.characters["v"] > 0
    assert not {"j'suis", "j'vais"} & {*offers(predictor, "j", 500)}


@pytest.mark.parametrize("code", ["en", "fr", "de", "es"])
@pytest.mark.parametrize(
    ("draft", "name"),
    [
        ("em", "Émile"),
        ("zo", "Zoë"),
        ("ann", "Anne-Marie"),
        ("anne", "Anne-Marie"),
        ("anne-", "Anne-Marie"),
        ("anne-ma", "Anne-Marie"),
        ("joh", "John"),
        ("luk", "Łukasz"),
        ("mcd", "McDonald"),
        ("d'ar", "D'Arcy"),
    ],
)
def test_a_name_is_offered_once_and_said_as_typed(code, draft, name):
    names = ["E\u0301mile", "Zoë", "Anne-Marie", "John", "Łukasz McDonald", "D\u2019Arcy"]
    assert offers(predictor_of(code, names), draft).count(name) == 1


def test_only_the_name_follows_its_hyphen():
    assert offers(predictor_of(names=["Anne-Marie"]), "call anne-") == ["Anne-Marie"]


def test_a_name_that_is_also_a_word_leaves_the_word_alone():
    said = predictor_of(names=["Will", "May", "Rose", "Don", "IT", "Zoë", "Will Green"])
    text = "i will, it may be a green rose, don't"
    assert said.with_apostrophes(text) == text
    assert said.with_apostrophes("zoe's with will green") == "Zoë's with Will Green"
    assert predictor_of("fr", ["Aimé"]).with_apostrophes("j'aime") == "j'aime"


@pytest.mark.parametrize(
    ("before", "wrong", "right"),
    [
        ("i need ", "watre", "water"),
        ("i need ", "sution", "suction"),
        ("", "plese", "please"),
        ("i did not ", "recieve", "receive"),
    ],
)
def test_a_misspelling_spoken_once_does_not_outrank_the_word(before, wrong, right):
    predictor = predictor_of()
    predictor.learn(before + wrong)
    for length in range(len(right)):
        if wrong[:length] == right[:length]:
            found = [*offers(predictor, before + right[:length], 20), right, wrong]
            assert found.index(right) < found.index(wrong)


def test_a_new_word_is_offered_after_one_use_and_early_after_two():
    predictor = predictor_of(sentences=["i need baclofen"])
    assert "baclofen" in offers(predictor, "i need bacl")
    predictor.learn("i need baclofen")
    assert "baclofen" in offers(predictor, "i need ")
