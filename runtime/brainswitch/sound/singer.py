"""Streams the vowel synthesiser to the sound device, on a thread of its own."""

import logging
import threading
import time
from collections.abc import Callable

from brainswitch.config.outputs import SpeechSettings
from brainswitch.conversation.voicing.vowels import Vowel
from brainswitch.events import Event
from brainswitch.signal.stream import Problem
from brainswitch.sound.audio import AudioStream
from brainswitch.sound.speaker import FIRST_LOOK_S, LAST_LOOK_S
from brainswitch.sound.synthesiser import PIECE_S, Synthesiser
from brainswitch.sound.voices import SoundError

log = logging.getLogger(__name__)

STALE_S = 1.0
"""With no news for this long, whatever the cause, the voice fades out."""
_AHEAD_S = 0.1
_FASTEST = 1.05  # times real time, for a device that takes sound as fast as it is given
_FINISH_WITHIN_S = 2.0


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
