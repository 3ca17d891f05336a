import subprocess
from dataclasses import replace

import pytest

from brainswitch.errors import UserError
from brainswitch.intent.scanning.phrase_file import walk
from brainswitch.intent.scanning.phrases import shipped_phrases
from brainswitch.language import languages, load_language
from support.environment import need_program


def test_the_languages_and_the_refusal_of_another():
    assert {"en": "English", "es": "Español", "fr": "Français"}.items() <= languages().items()
    assert load_language(" DE").code == "de"
    for code in ("xx", "../fr", ""):
        with pytest.raises(UserError, match=r'The choices are: .*"fr" \(Français\)'):
            load_language(code)


def test_words_fall_back_to_english_and_fields_stay_text():
    french = replace(load_language("fr"), catalogue={"Say {text}": "Dire {text}"})
    assert french.words("Say {text}", text="{0} {x.y}") == "Dire {0} {x.y}"
    assert french.words("Only {english}", english=1) == "Only 1"


@pytest.mark.parametrize("code", languages())
def test_each_language_has_the_whole_tree_and_the_letters_to_write_it(code):
    language, items = load_language(code), [*walk(shipped_phrases(code))]
    shape = [(len(item.items), item.urgent) for item in items]
    assert shape == [(len(item.items), item.urgent) for item in walk(shipped_phrases("en"))]
    assert [item for item in items if item.urgent] == [*items[0].items]
    written = {each for item in items for each in item.text.lower() if each.isalpha()}
    assert written <= set(language.letters)
    assert len(set(language.letters)) == len(language.letters)
    assert language.model_translated or code == "en"


@pytest.mark.parametrize("code", languages())
def test_espeak_has_both_voices_and_they_differ(code):
    language = load_language(code)
    command = [need_program("espeak-ng"), "--stdout", language.name, "-v"]
    wearer, prompt = (
        subprocess.run([*command, voice], capture_output=True, check=True).stdout
        for voice in (language.voice, language.prompt_voice)
    )
    assert wearer != prompt
