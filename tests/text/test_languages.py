import subprocess
from dataclasses import replace

import pytest

from brainswitch.config.outputs import SpeechSettings
from brainswitch.conversation.events import Layout
from brainswitch.conversation.speech_schedule import Pace
from brainswitch.conversation.writing.pages import Names, Pages
from brainswitch.errors import UserError
from brainswitch.phrases.phrase_file import walk
from brainswitch.phrases.stored import shipped_phrases
from brainswitch.prediction import Predictor
from brainswitch.sound.voices import Phrase, Voices
from brainswitch.text.language import languages, load_language
from support.environment import need_program
from support.interaction import Rig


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


@pytest.mark.parametrize("code", languages())
def test_no_two_letters_sound_alike_and_each_fits_its_time(code):
    language = load_language(code)
    page = Pages(Predictor(None, language.letters), language.letters, 0).writing("")
    names = [Names(language).aloud(page, letter) for letter in language.letters]
    command = [need_program("espeak-ng"), "-q", "-x", "-v", language.prompt_voice]
    heard = subprocess.run([*command, "; ".join(names)], capture_output=True, check=True).stdout
    assert len(set(heard.translate(None, b"',: ").split())) == len(names)
    voices = Voices(SpeechSettings().in_voices_of(language))
    for name in names:
        clip = voices.render(Phrase(name))
        assert len(clip.samples) / clip.rate_hz < Pace().speech_s(name) + 0.15, name


@pytest.mark.parametrize(("code", "is_offered"), [("en", True), ("fr", False)])
def test_the_sounds_of_english_are_offered_only_in_english(code, is_offered):
    rig = Rig(f'language = "{code}"\n[scan]')
    rig.run(10)
    assert ("Sounds" in [cell.item for cell in rig.of(Layout)[0].cells]) == is_offered
