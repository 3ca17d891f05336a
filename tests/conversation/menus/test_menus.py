"""The phrase file, the phoneme board, and back and undo."""

import subprocess

import numpy as np
import pytest

from brainswitch.config.outputs import SpeechSettings
from brainswitch.conversation.events import Word
from brainswitch.conversation.menus.navigation import BOARD, Menus, pronounce
from brainswitch.conversation.speech_schedule import Pace
from brainswitch.events import Say
from brainswitch.phrases.stored import shipped_phrases
from brainswitch.sound.voices import Phrase, Voices
from brainswitch.text.language import load_language
from brainswitch.text.phonemes import BY_FREQUENCY, PHONEMES
from support.environment import need_program

RETRACTION = "Sorry, I did not mean that."
BY_ESPEAK = {phoneme.espeak: phoneme for phoneme in PHONEMES}


def walk(items):
    for item in items:
        yield item
        yield from walk(item.items)


def labels(menus):
    return [item.label for item in menus.items]


def pick(menus, *wanted):
    for label in wanted:
        events = menus.choose(0.0, menus.items[labels(menus).index(label)])
    return events


def add(menus, espeak):
    phoneme = BY_ESPEAK[espeak]
    row = next(row for row in BOARD.items if phoneme in [each.phoneme for each in row.items])
    return pick(menus, row.label, f"{phoneme.ipa} as in {phoneme.example}")


@pytest.fixture
def menus():
    return Menus(shipped_phrases(), [BOARD], load_language("en"), has_call=False)


@pytest.fixture
def voices():
    need_program("espeak-ng")
    return Voices(SpeechSettings())


def test_urgent_needs_come_first_and_every_menu_ends_with_back_and_undo(menus):
    assert labels(menus)[0] == "Urgent"
    for label in ("Comfort", "Move", "Back", "Back", "Sounds", BOARD.items[0].label):
        assert labels(menus)[-2:] == ["Back", "Undo"]
        pick(menus, label)
    assert labels(menus)[-2:] == ["Back", "Undo"]


def test_a_phrase_returns_to_the_top_from_where_back_reopens_its_menu(menus):
    assert pick(menus, "Comfort", "Room", "Hot") == [Say(0.0, "I am too hot.", "wearer")]
    assert labels(menus)[0] == "Urgent"
    pick(menus, "Back")
    assert labels(menus)[0] == "Hot"


def test_undo_retracts_a_phrase_and_then_retraces_each_step(menus):
    assert pick(menus, "Answer", "Yes", "Undo") == [Say(0.0, RETRACTION, "wearer")]
    assert labels(menus)[0] == "Yes"
    pick(menus, "Undo")
    assert labels(menus)[0] == "Urgent"
    assert pick(menus, "Undo") == [Say(0.0, "Nothing to undo.")]


def test_a_word_is_echoed_by_the_device_and_spoken_whole_by_the_wearer(menus):
    pick(menus, "Sounds")
    assert "Speak" not in labels(menus)
    add(menus, "n")
    assert add(menus, "oU") == [Word(0.0, "nəʊ"), Say(0.0, "n|'oU", "prompt", True)]
    add(menus, "z")
    assert pick(menus, "Undo", "Back", "Speak")[-1] == Say(0.0, "n|'oU", "wearer", True)
    assert pick(menus, "Undo")[0] == Word(0.0, "nəʊ")


def test_the_board_holds_all_44_commonest_first():
    assert tuple(item.phoneme for item in walk([BOARD]) if item.phoneme) == BY_FREQUENCY
    assert len(BY_FREQUENCY) == 44


def test_every_phoneme_sounds_and_no_two_alike(voices):
    prompts = [item.sounds[0].text for item in walk([BOARD]) if item.phoneme]
    words = [pronounce([phoneme]) for phoneme in PHONEMES]
    for texts, voice in ((prompts, "prompt"), (words, "wearer")):
        clips = [voices.clip(Phrase(text, voice, phonemes=True)).samples for text in texts]
        assert min(np.abs(clip).max(initial=0) for clip in clips) > 0.05
        assert len({clip.tobytes() for clip in clips}) == 44


def test_espeak_reads_a_built_word_as_that_word():
    def ipa(text):
        command = [need_program("espeak-ng"), "-q", "--ipa", "-v", "en-us", text]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    word = [BY_ESPEAK[each] for each in ("h", "E", "l", "p")]
    assert ipa(f"[[{pronounce(word)}]]") == ipa("help")


def test_no_shipped_prompt_or_phrase_outlasts_the_time_allowed_for_it(voices, menus):
    items = list(walk((*shipped_phrases(), BOARD)))
    said = [part for item in items for part in menus.prompt(item)]
    said += [Say(0, item.text, "wearer") for item in items if item.text]
    for each in said:
        clip = voices.clip(Phrase(each.text, each.voice, each.phonemes))
        assert clip.samples.size / clip.rate_hz <= Pace().speech_s(each.text), each.text
