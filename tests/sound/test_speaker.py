import os
import sys

import numpy as np
import pytest

from brainswitch.config.outputs import SpeechSettings
from brainswitch.events import Chime, Rehearse, Say
from brainswitch.sound import device
from brainswitch.sound import speaker as speaker_module
from brainswitch.sound.audio import AudioStream
from brainswitch.sound.clips import chime
from brainswitch.sound.speaker import Speaker
from brainswitch.sound.voices import Phrase
from support.audio import pcm
from support.pins import eventually

YES, NO = Phrase("yes", "wearer"), Phrase("no", "wearer")
LONG = Phrase("This prompt goes on, and on, and on, for much longer than any pipe can hold. " * 3)


class Reports(list):
    def __call__(self, problem):
        self.append(problem and problem.code)


def say(speaker, *sounds):
    for sound in sounds:
        speaker.play(sound)
    assert speaker.wait(60)


@pytest.fixture
def pipe(card):
    """The card as a FIFO: it plays only as fast as the test reads, and breaks when closed."""
    os.mkfifo(card.path)
    with os.fdopen(os.open(card.path, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as reader:
        yield reader


def read_until_quiet(pipe, speaker):
    played = b""
    while not speaker.wait(0.005):
        played += pipe.read() or b""
    return played + (pipe.read() or b"")


def test_the_wearers_words_and_chimes_are_played_whole_and_in_order(card, capfd):
    with Speaker(SpeechSettings()) as speaker:
        for event in (Say(0, "yes", "wearer"), Chime(0, "wake"), Say(0, "no", "wearer")):
            speaker.handle(event)
        assert speaker.wait(60)
    played = card.played()
    assert 0 == played.index(pcm(YES)) < played.index(pcm(chime("wake"))) < played.index(pcm(NO))
    assert capfd.readouterr().err == ""


def test_a_new_prompt_cuts_off_stale_prompts_but_not_the_wearer(pipe):
    with Speaker(SpeechSettings()) as speaker:
        speaker.play(LONG)
        eventually(lambda: pipe.read(100))
        for sound in (YES, Phrase("stale"), Phrase("fresh")):
            speaker.play(sound)
        played = read_until_quiet(pipe, speaker)
    assert len(played) < len(pcm(LONG)) / 2
    assert played.index(pcm(YES)) < played.index(pcm(Phrase("fresh")))
    assert pcm(Phrase("stale")) not in played


def test_rehearsed_text_is_not_rendered_again(card, tmp_path, monkeypatch):
    expected, asked = pcm(Phrase("water")), tmp_path / "asked"
    spy = tmp_path / "espeak-ng"
    spy.write_text(f'#!/bin/sh\ntee -a {asked} | PATH={os.defpath} espeak-ng "$@"\n')
    spy.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.defpath}")
    with Speaker(SpeechSettings()) as speaker:
        speaker.handle(Rehearse(0, ("water", "last")))
        eventually(lambda: asked.exists() and "last" in asked.read_text())
        say(speaker, Phrase("water"))
    assert asked.read_text().split() == ["water", "last"]
    assert card.played().count(expected) == 1


def test_with_no_device_there_is_one_warning_until_one_appears(card, caplog, capfd):
    card.unplug()
    reports = Reports()
    with Speaker(SpeechSettings(), reports) as speaker:
        say(speaker, NO, NO)
        card.plug()
        say(speaker, YES)
    assert (card.times_played(NO), card.times_played(YES)) == (0, 1)
    assert len(caplog.records) == 1
    assert "Speech is off" in caplog.text
    assert reports == []
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("absent", ["PyAudio", "espeak-ng"])
def test_a_missing_package_is_one_warning(card, caplog, monkeypatch, tmp_path, absent):
    if absent == "PyAudio":
        monkeypatch.setitem(sys.modules, "pyaudio", None)
    else:
        monkeypatch.setenv("PATH", str(tmp_path))
    with Speaker(SpeechSettings()) as speaker:
        say(speaker, YES, NO)
    assert [absent in message for message in caplog.messages] == [True]


def test_a_device_that_vanishes_in_mid_word_is_reported_then_found_unaided(
    card, pipe, monkeypatch, capfd
):
    monkeypatch.setattr(speaker_module, "LAST_LOOK_S", 0.05)
    monkeypatch.setattr(speaker_module, "FIRST_LOOK_S", 0.05)
    reports = Reports()
    with Speaker(SpeechSettings(), reports) as speaker:
        speaker.play(LONG)
        eventually(lambda: pipe.read(100))
        card.unplug()
        card.path.unlink()
        pipe.close()
        assert speaker.wait(60)
        assert reports == ["no-audio"]
        card.plug()
        eventually(lambda: reports == ["no-audio", None])
        say(speaker, YES)
    assert card.played().startswith(pcm(YES))
    assert capfd.readouterr().err == ""


def test_a_word_survives_a_device_replugged_while_idle(card, pipe):
    reports = Reports()
    with Speaker(SpeechSettings(), reports) as speaker:
        speaker.play(NO)
        read_until_quiet(pipe, speaker)
        pipe.close()
        card.path.unlink()
        say(speaker, YES)
    assert card.times_played(YES) == 1
    assert reports == []


def test_a_hung_device_is_reported_and_no_words_are_saved_up(card, pipe, monkeypatch):
    reports = Reports()
    with Speaker(SpeechSettings(), reports) as speaker:
        with monkeypatch.context() as impatient:
            impatient.setattr(device, "STUCK_AFTER_S", 0.3)
            say(speaker, Phrase(LONG.text, "wearer"), NO)
        card.path.unlink()
        say(speaker, YES)
    assert reports == ["audio-stuck", None]
    assert (card.times_played(NO), card.times_played(YES)) == (0, 1)


def test_a_refused_rate_is_replaced_and_the_sound_resampled(card, monkeypatch):
    card.plug("type rate; converter linear; slave { pcm { type null }; rate 48000 }")
    stream = AudioStream(rate_hz=3000)  # under the least that ALSA's rate converter takes
    monkeypatch.setattr(speaker_module, "AudioStream", lambda device: stream)
    with Speaker(SpeechSettings()) as speaker:
        say(speaker, chime("cue"))
    played = np.frombuffer(card.played(), np.int16)
    peak_hz = np.abs(np.fft.rfft(played, stream.rate_hz)).argmax()
    assert stream.rate_hz > 3000
    assert peak_hz == pytest.approx(880, abs=2)


def test_an_unknown_device_name_lists_those_present(card, caplog):
    with Speaker(SpeechSettings(device="USB")) as speaker:
        say(speaker, YES)
    assert "Present: default" in caplog.text
    assert card.played() == b""


def test_needed_speech_reports_each_lack_from_the_start_and_recovers_unasked(
    card, monkeypatch, tmp_path, caplog
):
    monkeypatch.setattr(speaker_module, "LAST_LOOK_S", 0.05)
    monkeypatch.setattr(speaker_module, "FIRST_LOOK_S", 0.05)
    card.unplug()
    monkeypatch.setenv("PATH", str(tmp_path))
    reports = Reports()
    with Speaker(SpeechSettings(), reports, needed=True) as speaker:
        eventually(lambda: reports)
        say(speaker, chime("cue"))  # by which time it has looked for a device
        monkeypatch.setenv("PATH", os.defpath)
        eventually(lambda: reports[-1] == "no-audio")
        assert None not in reports
        card.plug()
        eventually(lambda: reports[-1] is None)
    assert caplog.text == ""


def test_a_lack_is_reported_once_speech_becomes_needed(card):
    card.unplug()
    reports = Reports()
    with Speaker(SpeechSettings(), reports) as speaker:
        say(speaker, YES)
        assert reports == []
        speaker.need()
        say(speaker, YES)
    assert reports == ["no-audio"]


def test_one_good_voice_does_not_clear_the_fault_of_the_other(card):
    reports = Reports()
    with Speaker(SpeechSettings(prompt_voice="nonesuch"), reports, needed=True) as speaker:
        eventually(lambda: reports)
        say(speaker, YES)
    assert reports == ["no-voice"]


def test_a_click_is_far_shorter_and_quieter_than_a_word(card):
    with Speaker(SpeechSettings()) as speaker:
        speaker.handle(Chime(0, "click"))
        assert speaker.wait(60)
    click, word = (np.frombuffer(pcm(each), np.int16) for each in (chime("click"), NO))
    assert card.times_played(chime("click")) == 1
    assert click.size < word.size / 5
    assert 0 < np.abs(click).max() < np.abs(word).max() / 2
