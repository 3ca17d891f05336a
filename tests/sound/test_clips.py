import struct

import numpy as np
import pytest
from scipy.io import wavfile

from brainswitch.config.outputs import SpeechSettings
from brainswitch.errors import UserError
from brainswitch.sound.clips import Clip, read_wav
from brainswitch.sound.voices import Phrase, SoundError, Voices
from support.environment import need_program


def tone(rate_hz):
    time_s = np.arange(rate_hz // 2) / rate_hz
    return 0.5 * np.sin(2 * np.pi * 440 * time_s) * np.sin(2 * np.pi * time_s) ** 2


@pytest.fixture
def voices():
    need_program("espeak-ng")
    return Voices(SpeechSettings())


@pytest.mark.parametrize(
    ("kind", "scale", "zero"),
    [("u1", 128, 128), ("i2", 2**15, 0), ("i4", 2**31, 0), ("f4", 1, 0), ("f8", 1, 0)],
)
def test_stereo_wav_files_of_each_kind_are_read(tmp_path, kind, scale, zero):
    stereo = np.c_[tone(44_100) * 1.5, tone(44_100) * 0.5]
    wavfile.write(tmp_path / "a.wav", 44_100, (stereo * scale + zero).astype(kind))
    clip = read_wav(tmp_path / "a.wav")
    assert clip.rate_hz == 44_100
    np.testing.assert_allclose(clip.samples, tone(44_100), atol=0.01)


def test_an_extensible_24_bit_file_with_an_odd_sized_tag_is_read(tmp_path):
    form = struct.pack("<HHIIHHHHIH14x", 0xFFFE, 1, 8000, 24_000, 3, 24, 22, 24, 4, 1)
    chunks = b"fmt (\0\0\0" + form + b"LIST\3\0\0\0abc\0" + b"data\6\0\0\0\0\0\x40\0\0\xc0"
    (tmp_path / "a.wav").write_bytes(b"RIFF\0\0\0\0WAVE" + chunks)
    assert read_wav(tmp_path / "a.wav").samples.tolist() == [0.5, -0.5]


@pytest.mark.parametrize("data", [b"", b"ID3\x04 an mp3", b"RIFF\0\0\0\0WAVEfmt \xff\0\0\0"])
def test_what_is_not_a_wav_file_is_refused(tmp_path, data):
    (tmp_path / "a.wav").write_bytes(data)
    with pytest.raises(UserError, match="16-bit WAV"):
        read_wav(tmp_path / "a.wav")


@pytest.mark.parametrize("rate_hz", [16_000, 48_000])
def test_resampling_keeps_pitch_length_and_loudness(rate_hz):
    clip = Clip(tone(22_050).astype(np.float32), 22_050)
    np.testing.assert_allclose(clip.at_rate(rate_hz), tone(rate_hz), atol=1e-4)


def pitch_hz(clip):
    lags = np.arange(clip.rate_hz // 350, clip.rate_hz // 70)
    likeness = [clip.samples[:-lag] @ clip.samples[lag:] for lag in lags]
    return clip.rate_hz / lags[np.argmax(likeness)]


def test_the_prompt_voice_is_much_higher_than_the_wearers(voices):
    prompt, wearer = (voices.clip(Phrase("no", voice)) for voice in ("prompt", "wearer"))
    assert pitch_hz(prompt) > 1.3 * pitch_hz(wearer)


def test_text_is_only_ever_text(voices):
    def said(text, phonemes=False):
        return voices.clip(Phrase(text, "wearer", phonemes)).samples

    assert said("--version").size > 5000
    assert said("<break/>").size > 5000
    assert said("[[n'oU]]").size > 1.5 * said("n'oU", phonemes=True).size > 0
    assert np.array_equal(said("\x0150S hello"), said(" 50S hello"))
    assert said("").size == 0


def test_phonemes_are_english_in_any_voice():
    need_program("espeak-ng")
    spanish, english = (
        Voices(SpeechSettings(voice=voice)).render(Phrase("T'INk", "wearer", True)).samples
        for voice in ("es+f4", "en-us+f4")
    )
    assert np.array_equal(spanish, english)


def test_the_cache_is_bounded_but_keeps_what_it_is_told_to():
    need_program("espeak-ng")
    voices = Voices(SpeechSettings(), max_cache_bytes=100_000)
    kept, first = voices.clip(Phrase("yes"), keep=True), voices.clip(Phrase("one"))
    assert voices.clip(Phrase("one")) is first
    for word in ("two", "three", "four", "five", "six"):
        voices.clip(Phrase(word))
    assert voices.clip(Phrase("one")) is not first
    assert voices.clip(Phrase("yes")) is kept


def test_an_unknown_voice_is_named():
    need_program("espeak-ng")
    with pytest.raises(SoundError, match="nonesuch"):
        Voices(SpeechSettings(voice="nonesuch")).clip(Phrase("yes", "wearer"))
