"""The vowel space, the steering and the sound."""

import numpy as np
import pytest
from scipy import linalg, signal

from brainswitch.config.outputs import SpeechSettings
from brainswitch.conversation.voicing.vowels import (
    CENTRE,
    CORNERS,
    LONGEST_S,
    VOWELS_HZ,
    Steering,
    Vowel,
    moved,
    pull_towards,
    to_hz,
)
from brainswitch.decode.stages.formants import Velocity
from brainswitch.events import Fault, Paused, Press, Release, Score
from brainswitch.sound import singer
from brainswitch.sound.singer import PEAK, Synthesiser
from support.pins import eventually


def measured_formants_hz(samples, rate_hz):
    """By linear prediction, which knows nothing of how the sound was made."""
    sound = signal.resample_poly(samples.astype(float), 8000, rate_hz)
    sound = np.diff(sound) * np.hamming(len(sound) - 1)
    lags = signal.correlate(sound, sound)[len(sound) - 1 :][:11]
    roots = np.roots([1, *-linalg.solve_toeplitz(lags[:-1], lags[1:])])
    sharp = roots[(roots.imag > 0) & (np.abs(roots) > 0.85)]
    return np.sort(np.angle(sharp))[:2] * 8000 / (2 * np.pi)


@pytest.mark.parametrize("rate_hz", [16_000, 22_050, 48_000])
@pytest.mark.parametrize("vowel", VOWELS_HZ)
def test_the_sound_has_the_formants_asked_for(vowel, rate_hz):
    synthesiser = Synthesiser(rate_hz)
    pieces = [synthesiser.piece(Vowel(0, *VOWELS_HZ[vowel], True)) for _ in range(30)]
    heard_hz = measured_formants_hz(np.concatenate(pieces[10:]), rate_hz)
    np.testing.assert_allclose(heard_hz, VOWELS_HZ[vowel], rtol=0.1)


def test_wild_jumps_neither_click_nor_pass_the_peak():
    chance, synthesiser, pieces = np.random.default_rng(0), Synthesiser(22_050), []
    for _ in range(300):
        formants_hz = to_hz(chance.dirichlet([0.3] * 3) @ CORNERS)
        vowel = Vowel(0, *formants_hz, chance.random() < 0.7)
        pieces += [synthesiser.piece(vowel) for _ in range(chance.integers(1, 6))]
    sound = np.concatenate(pieces)
    assert 0.1 < np.abs(sound).max() <= PEAK
    # A click has every frequency; the voice has none this high.
    above = signal.sosfilt(signal.butter(12, 6000, "highpass", fs=22_050, output="sos"), sound)
    assert np.abs(above).max() < 1e-3


def test_no_velocity_leaves_the_vowel_space():
    point, to_shares = CENTRE, np.linalg.inv(np.c_[CORNERS, np.ones(3)])
    for velocity in np.random.default_rng(0).normal(0, 30, (500, 2)):
        point = moved(point, velocity, 0.1)
        assert (np.r_[point, 1] @ to_shares).min() > -1e-9


class Steered:
    def __init__(self):
        self._velocity = Velocity(np.array([pull_towards(vowel) for vowel in "ai"]))
        self._steering, self.t = Steering(self._velocity, 0.1), 0.0

    def hold(self, strengths, seconds, *first):
        self._velocity.step(np.array(strengths, float))
        vowels = []
        for hop in range(round(seconds * 10)):
            self.t += 0.1
            events = [Score(self.t, dict(zip("ai", strengths, strict=True))), *first * (hop == 0)]
            vowels.append(self._steering.step(self.t, events)[-1])
        return vowels


def test_one_vowel_glides_into_the_next_and_rest_is_silent():
    steered = Steered()
    assert not any(each.voiced for each in steered.hold([1, 0], 1))
    first = steered.hold([1, 0], 1.5, Press(0, "a"))
    between = steered.hold([0, 1], 0.7, Release(0, "a"))
    second = steered.hold([0, 1], 6, Press(0, "i"))
    assert all(each.voiced for each in first + between + second)
    assert (first[-1].f1_hz, first[-1].f2_hz) == pytest.approx(VOWELS_HZ["a"], rel=0.01)
    assert (second[-1].f1_hz, second[-1].f2_hz) == pytest.approx(VOWELS_HZ["i"], rel=0.01)
    assert not any(each.voiced for each in steered.hold([0, 0], 1, Release(0, "i")))


@pytest.mark.parametrize("stop", [Fault(0, "", "", "flat"), Paused(0)])
def test_a_fault_or_pause_silences_at_once(stop):
    steered = Steered()
    assert steered.hold([1, 0], 1, Press(0, "a"))[-1].voiced
    assert not any(each.voiced for each in steered.hold([1, 0], 1, Release(0, "a"), stop))


def test_a_stuck_score_does_not_drone_on():
    vowels = Steered().hold([1, 0], LONGEST_S + 2, Press(0, "a"))
    assert sum(each.voiced for each in vowels) == pytest.approx(10 * LONGEST_S, abs=1)


def test_the_singer_finds_a_late_device_and_fades_when_news_stops(card, monkeypatch, caplog):
    monkeypatch.setattr(singer, "FIRST_LOOK_S", 0.05)
    card.unplug()
    voice = singer.Singer(SpeechSettings(volume=0.5), lambda problem: None)
    voice.start()
    try:
        eventually(lambda: "The vowels are silent" in caplog.text)
        card.plug()

        def played():
            return np.frombuffer(card.played()[: len(card.played()) // 2 * 2], "<i2")

        eventually(lambda: voice.handle(Vowel(0, *VOWELS_HZ["i"], True)) or len(played()) > 11_000)
        eventually(lambda: np.abs(played()[-20:]).max() < 40)
    finally:
        voice.close()
    assert 1000 < np.abs(played()).max() <= 0.5 * PEAK * 32768
    np.testing.assert_allclose(measured_formants_hz(played(), 22_050), VOWELS_HZ["i"], rtol=0.1)
