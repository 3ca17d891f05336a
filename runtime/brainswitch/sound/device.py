"""Finds a sound device and a rate, and can find them again.

PortAudio runs in a child process, because it can hang or abort when a device goes, leaks memory at
every search for one, and prints a screenful even when all is well.
"""

import json
import subprocess
import sys
import threading
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO

import numpy as np

from brainswitch.sound import player
from brainswitch.sound.clips import Samples
from brainswitch.sound.voices import SoundError

NO_AUDIO, STUCK = "no-audio", "audio-stuck"
STUCK_AFTER_S = 5.0
OPEN_WITHIN_S = 30.0
PLAYER = (sys.executable, "-P", "-m", player.__name__)
CARDS = Path("/proc/asound/cards")
_MAX_PIECE_SAMPLES = 2000  # fits in any pipe, so that sending never blocks
_PLUG_IN = "Plug in the speaker; it is picked up by itself."


class SoundDevice:
    """Mono output for one thread at a time, and never the event loop: every call may block.

    A failure closes the device and raises SoundError; `open` then looks afresh.
    """

    def __init__(self, wanted: str | None, rate_hz: int) -> None:
        self.rate_hz = self._preferred_hz = rate_hz
        """What `write` expects. It may change at each opening, as may `name`."""
        self.name = ""
        self.openings = 0
        self._wanted = wanted or ""
        self._cards = ""
        self._player: subprocess.Popen[bytes] | None = None
        self._answers: SimpleQueue[bytes] = SimpleQueue()

    @property
    def is_open(self) -> bool:
        return self._player is not None

    @property
    def cards_have_changed(self) -> bool:
        """Since the last search. Only Linux tells."""
        return _cards() != self._cards

    def open(self) -> None:
        """Does nothing if already open, unless a card has come or gone since."""
        if self.is_open and not self.cards_have_changed:
            return
        self.close()
        self._cards = _cards()
        if find_spec("pyaudio") is None:
            remedy = "Install the `audio` extra, or Debian's python3-pyaudio."
            raise SoundError(NO_AUDIO, "PyAudio is not installed.", remedy)
        try:
            self._start_player()
            answer = json.loads(self._answer(OPEN_WITHIN_S))
        except (OSError, ValueError) as error:
            raise self._failure(NO_AUDIO, "There is no sound device.", _PLUG_IN) from error
        if "refusal" in answer:
            raise self._failure(NO_AUDIO, *answer["refusal"])
        if is_usb(self.name) and not is_usb(answer["name"]):
            # A Pi's jack opens with nothing plugged into it, which would pass for recovery.
            raise self._failure(NO_AUDIO, "The USB speaker has gone.", _PLUG_IN)
        self.rate_hz, self.name = answer["rate_hz"], answer["name"]
        self.openings += 1

    def write(self, samples: Samples) -> None:
        """Queue `samples` (from -1 to 1, at `rate_hz`), waiting while the device is full."""
        counts = np.rint(samples * 32768).clip(-32768, 32767).astype(np.int16)
        for start in range(0, counts.size, _MAX_PIECE_SAMPLES):
            self._send(counts[start : start + _MAX_PIECE_SAMPLES].tobytes())

    def drain(self) -> None:
        """Play out what is queued, then rest until the next `write`."""
        self._send(b"")

    def close(self) -> None:
        """At once: `drain` first to hear the end."""
        process, self._player = self._player, None
        if process is not None and process.stdin is not None:
            process.kill()
            with suppress(OSError):
                process.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(STUCK_AFTER_S)

    def _start_player(self) -> None:
        self._player = subprocess.Popen(
            [*PLAYER, str(self._preferred_hz), self._wanted],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # so that Ctrl-C lets a word finish; it ends with our pipe
        )
        self._answers = SimpleQueue()
        arguments = (self._player.stdout, self._answers)
        threading.Thread(target=_relay, args=arguments, name="player", daemon=True).start()

    def _send(self, pcm: bytes) -> None:
        if self._player is None or self._player.stdin is None:
            raise gone()
        try:
            self._player.stdin.write(len(pcm).to_bytes(4, "little") + pcm)
            self._player.stdin.flush()
            self._answer(STUCK_AFTER_S)
        except OSError as error:
            self.close()
            raise gone() from error

    def _answer(self, timeout_s: float) -> bytes:
        try:
            line = self._answers.get(timeout=timeout_s)
        except Empty:
            remedy = "Unplug it and plug it in again."
            raise self._failure(STUCK, "The sound device has hung.", remedy) from None
        if not line:
            raise BrokenPipeError
        return line

    def _failure(self, code: str, reason: str, remedy: str) -> SoundError:
        self.close()
        return SoundError(code, reason, remedy)


def gone() -> SoundError:
    return SoundError(NO_AUDIO, "The sound device has gone.", _PLUG_IN)


def is_usb(name: str) -> bool:
    return player.USB in name.upper()


def _cards() -> str:
    try:
        return CARDS.read_text(errors="replace")
    except OSError:
        return ""


def _relay(pipe: IO[bytes], lines: SimpleQueue[bytes]) -> None:
    """A queue can be waited on with a time limit on every system; a pipe cannot."""
    with pipe:
        for line in pipe:
            lines.put(line)
    lines.put(b"")
