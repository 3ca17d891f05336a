"""A steady voice with two moving formants, streamed to the sound device on a thread of its own.

It sums the harmonics that a cascade of resonators would give. Their phase runs on and their
strengths change linearly, so no jump in the formants can click.
"""

import logging
import math
import threading
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from brainswitch.config.outputs import SpeechSettings
from brainswitch.conversation.voicing.vowels import CENTRE, Vowel, to_hz
from brainswitch.events import Event, Problem
from brainswitch.sound.audio import AudioStream
from brainswitch.sound.clips import Samples
from brainswitch.sound.speaker import FIRST_LOOK_S, LAST_LOOK_S
from brainswitch.sound.voices import SoundError

log = logging.getLogger(__name__)

PIECE_S = 0.02
PITCH_HZ = 95.0  # low, so that a harmonic lies near even the lowest first formant
PEAK = 0.5
"""Of full scale: no sample can exceed it."""

_RMS = 0.1
_TOP_HZ = 3900.0
_UPPER_FORMANTS_HZ = (2900.0, 3700.0)
_BANDWIDTHS_HZ = np.array([80.0, 100.0, 160.0, 250.0])
_SOURCE_CORNER_HZ = 200.0
_GLIDE_S = 0.06
_FADE_PIECES = 3
STALE_S = 1.0
"""With no news for this long, whatever the cause, the voice fades out."""
_AHEAD_S = 0.1
_FASTEST = 1.05  # times real time, for a device that takes sound as fast as it is given
_FINISH_WITHIN_S = 2.0


class Synthesiser:
    def __init__(self, rate_hz: int, volume: float = 1.0) -> None:
        self._volume = volume
        self._samples = round(PIECE_S * rate_hz)
        self._harmonics_hz = np.arange(PITCH_HZ, _TOP_HZ, PITCH_HZ)
        turns = np.outer(self._harmonics_hz, np.arange(self._samples + 1)) / rate_hz
        self._waves = np.exp(2j * np.pi * turns)
        self._phases = self._waves[:, 0]
        self._strengths = np.zeros_like(self._phases)
        self._formants_hz = to_hz(CENTRE)
        self._level = 0

    @property
    def is_silent(self) -> bool:
        return not self._level

    def piece(self, vowel: Vowel | None) -> Samples:
        """The next `PIECE_S` of sound, on the way to `vowel`, or else to silence."""
        if vowel is not None and vowel.voiced:
            share = 1.0 if self.is_silent else 1 - math.exp(-PIECE_S / _GLIDE_S)
            self._formants_hz += share * ([vowel.f1_hz, vowel.f2_hz] - self._formants_hz)
            self._level = min(self._level + 1, _FADE_PIECES)
        elif self.is_silent:
            return np.zeros(self._samples, np.float32)
        else:
            self._level -= 1
        ends = np.array([self._strengths, self._level / _FADE_PIECES * self._spectrum()])
        before, after = ((ends * self._phases) @ self._waves[:, :-1]).real
        self._strengths = ends[1]
        self._phases = np.exp(1j * np.angle(self._phases * self._waves[:, -1]))
        progress = np.arange(self._samples) / self._samples
        return np.asarray(self._volume * (before + progress * (after - before)), np.float32)

    def _spectrum(self) -> NDArray[np.complex128]:
        """Every vowel is equally loud, unless that could take it over the peak."""
        poles = -_BANDWIDTHS_HZ / 2 + 1j * np.r_[self._formants_hz, _UPPER_FORMANTS_HZ]
        s = 1j * self._harmonics_hz
        tract = np.prod(np.abs(poles) ** 2 / (s[:, None] - poles) / (s[:, None] - poles.conj()), 1)
        spectrum = tract / (1 + s / _SOURCE_CORNER_HZ)
        sizes = np.abs(spectrum)
        return np.asarray(spectrum * min(_RMS / np.sqrt(np.sum(sizes**2) / 2), PEAK / sizes.sum()))


class Singer:
    """A device that has never worked earns one warning; one that stops goes to `report`."""

    def __init__(self, settings: SpeechSettings, report: Callable[[Problem | None], None]) -> None:
        self._volume = settings.volume
        self._report = report
        self._stream = AudioStream(settings.device)
        self._thread = threading.Thread(target=self._serve, name="singer", daemon=True)
        self._news: tuple[Vowel | None, float] = (None, 0.0)
        self._wanted, self._closing = threading.Event(), threading.Event()
        self._has_worked = self._warned = False

    def start(self) -> None:
        self._thread.start()

    def handle(self, event: Event) -> None:
        if isinstance(event, Vowel):
            self._news = (event if event.voiced else None, time.monotonic())
            if event.voiced:
                self._wanted.set()

    def close(self) -> None:
        self._closing.set()
        self._wanted.set()
        if self._thread.is_alive():
            self._thread.join(_FINISH_WITHIN_S)

    def _serve(self) -> None:
        wait_s = FIRST_LOOK_S
        while not self._closing.is_set():
            try:
                self._stream.open()
                self._has_worked, wait_s = True, FIRST_LOOK_S
                self._report(None)
                self._wanted.wait()
                self._wanted.clear()
                self._stream.open()  # speech may have found another device meanwhile
                self._sing()
            except SoundError as error:
                self._complain(error)
                self._closing.wait(wait_s)
                wait_s = min(2 * wait_s, LAST_LOOK_S)
        self._stream.close()

    def _sing(self) -> None:
        synthesiser = Synthesiser(self._stream.rate_hz, self._volume)
        due_s = time.monotonic() - _AHEAD_S
        while (vowel := self._current()) is not None or not synthesiser.is_silent:
            self._stream.write(synthesiser.piece(vowel))
            due_s += PIECE_S / _FASTEST
            time.sleep(max(due_s - time.monotonic(), 0))
        self._stream.drain()

    def _current(self) -> Vowel | None:
        vowel, heard_s = self._news
        return None if self._closing.is_set() or time.monotonic() - heard_s > STALE_S else vowel

    def _complain(self, error: SoundError) -> None:
        if self._has_worked:
            self._report(error.problem)
        elif not self._warned:
            self._warned = True
            log.warning("The vowels are silent. %s", error)
