import threading

import numpy as np
import pytest

from brainswitch.config.outputs import SpeechSettings
from brainswitch.conversation.voicing.vowels import Vowel
from brainswitch.sound import audio, choices
from brainswitch.sound.audio import AudioStream
from brainswitch.sound.clips import Clip, chime
from brainswitch.sound.singer import Singer
from brainswitch.sound.speaker import Speaker
from brainswitch.sound.voices import Phrase, Voices
from support.audio import pcm
from support.environment import need_module, need_program
from support.pi_sound import JACK, USB, PiSound
from support.pins import eventually

CUE = chime("cue")


@pytest.fixture
def pi(tmp_path, monkeypatch):
    need_module("pyaudio")
    return PiSound(tmp_path, monkeypatch)


def play(speaker):
    speaker.play(CUE)
    assert speaker.wait(60)


def test_a_usb_speaker_is_preferred_to_the_jack_and_named(pi):
    pi.have(JACK, USB)
    with Speaker(SpeechSettings()) as speaker:
        play(speaker)
        assert choices.outputs() == ["UACDemoV1.0: USB Audio", "bcm2835 Headphones: -"]
    assert pcm(CUE) in pi.heard(USB)
    assert pi.heard(JACK) == b""


@pytest.mark.parametrize(("named", "server"), [("bcm2835 Headphones: -", []), (None, ["pipewire"])])
def test_a_persons_choice_comes_before_usb(pi, named, server):
    pi.have(JACK, USB, *server)
    with Speaker(SpeechSettings(device=named)) as speaker:
        play(speaker)
    assert pcm(CUE) in pi.heard(JACK)


def test_a_late_usb_speaker_is_taken_up_and_its_loss_is_not_hidden_by_the_jack(pi):
    reports = []
    with Speaker(SpeechSettings(), reports.append) as speaker:
        for present in ([JACK], [JACK, USB], [JACK], [JACK, USB]):
            pi.have(*present)
            play(speaker)
    assert [pi.heard(name).count(pcm(CUE)) for name in (JACK, USB)] == [1, 2]
    assert [each and each.reason for each in reports] == ["The USB speaker has gone.", None]


def test_a_speaker_that_goes_or_comes_is_noticed_with_nothing_to_say(pi, monkeypatch):
    monkeypatch.setattr("brainswitch.sound.speaker.FIRST_LOOK_S", 0.02)
    pi.have(JACK, USB)
    reports = []
    with Speaker(SpeechSettings(device="USB"), reports.append) as speaker:
        play(speaker)
        pi.have(JACK)
        eventually(lambda: reports)
        pi.have(JACK, USB)
        eventually(lambda: reports[-1] is None)
    assert reports[0].code == "no-audio"


def test_the_buffer_is_long_and_yet_no_ending_is_lost(pi):
    stream, sound = AudioStream(), Clip(np.full(3000, 0.5, np.float32), 22_050)
    stream.open()
    stream.write(sound.samples)
    stream.drain()
    stream.close()
    assert pi.buffer_s() == pytest.approx(0.05, abs=0.005)
    assert pcm(sound) in pi.heard(JACK)


def test_speech_and_vowels_share_a_card_that_opens_once(pi, caplog):
    pi.have(JACK, USB)
    settings, reports = SpeechSettings(device="USB"), []
    singer = Singer(settings, reports.append)
    with Speaker(settings, reports.append) as speaker:
        play(speaker)
        spoken = len(pi.heard(USB))
        singer.start()
        try:
            eventually(
                lambda: (
                    singer.handle(Vowel(0, 300, 2300, True))
                    or any(pi.heard(USB)[spoken:])
                    or caplog.text
                )
            )
        finally:
            singer.close()
        play(speaker)
    assert (caplog.text, any(reports)) == ("", False)
    assert pi.heard(USB).count(pcm(CUE)) == 2


def test_sounds_at_the_same_time_are_added_rather_than_chopped(pi, monkeypatch):
    monkeypatch.setattr(audio, "_WAIT_FOR_OTHERS_S", 60)
    first, second = AudioStream(), AudioStream()

    def sound(stream, count, sizes):
        for size in sizes:
            stream.write(np.full(size, count / 32768, np.float32))
        stream.drain()

    first.open()
    second.open()
    first.write(np.full(100, 1 / 32768, np.float32))
    other = threading.Thread(target=sound, args=(second, 10, [441] * 10))
    other.start()
    eventually(lambda: second in first._mixer.queued)
    sound(first, 1, [300] * 10)
    other.join()
    first.close()
    second.close()
    heard = np.trim_zeros(np.frombuffer(pi.heard(JACK), np.int16)).tolist()
    assert heard == [1] * 100 + [11] * 3000 + [10] * 1410


def test_the_voices_listed_can_be_chosen():
    need_program("espeak-ng")
    voices = choices.voices()
    assert voices["en-us"] == "English (America)"
    for voice in ("es", "fr", "de", list(voices)[-1]):
        assert voice in voices
        assert Voices(SpeechSettings(voice=voice)).clip(Phrase("1", "wearer")).samples.size


def test_with_nothing_installed_there_is_nothing_to_choose(card, monkeypatch, tmp_path):
    card.unplug()
    monkeypatch.setenv("PATH", str(tmp_path))
    assert (choices.outputs(), choices.voices()) == ([], {})
