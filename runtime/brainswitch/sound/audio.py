"""A sound output that finds a device and a rate, and can find them again.

PortAudio runs in a child process, because it can hang or abort when a device goes, leaks memory at
every search for one, and prints a screenful even when all is well.
"""

import json
import subprocess
import sys
import threading
from contextlib import suppress
from importlib.util import find_spec
from queue import Empty, SimpleQueue
from typing import IO

import numpy as np

from brainswitch.sound import player
from brainswitch.sound.clips import SPEECH_RATE_HZ, Samples
from brainswitch.sound.voices import SoundError

NO_AUDIO, STUCK = "no-audio", "audio-stuck"
STUCK_AFTER_S = 5.0
_OPEN_WITHIN_S = 30.0
_MAX_PIECE_SAMPLES = 2000  # fits in any pipe, so that sending never blocks
_PLUG_IN = "Plug in the speaker; it is picked up by itself."


class AudioStream:
    """Mono output for one thread, which must not be the event loop: every call may block.

    A failure closes the stream and raises SoundError; `open` then looks for devices afresh.
    """

    def __init__(self, device: str | None = None, rate_hz: int = SPEECH_RATE_HZ) -> None:
        self.rate_hz = rate_hz
        """What `write` expects, which may change at each `open`."""
        self._command = [sys.executable, "-P", "-m", player.__name__, str(rate_hz), device or ""]
        self._player: subprocess.Popen[bytes] | None = None
        self._answers: SimpleQueue[bytes] = SimpleQueue()

    @property
    def is_open(self) -> bool:
        return self._player is not None

    def open(self) -> None:
        """Does nothing if already open."""
        if self.is_open:
            return
        if find_spec("pyaudio") is None:
            remedy = "Install the `audio` extra, or Debian's python3-pyaudio."
            raise SoundError(NO_AUDIO, "PyAudio is not installed.", remedy)
        try:
            self._start_player()
            answer = json.loads(self._answer(_OPEN_WITHIN_S))
        except (OSError, ValueError) as error:
            raise self._failure(NO_AUDIO, "There is no sound device.", _PLUG_IN) from error
        if "refusal" in answer:
            raise self._failure(NO_AUDIO, *answer["refusal"])
        self.rate_hz = answer["rate_hz"]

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
            self._command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # so that Ctrl-C lets a word finish; it ends with our pipe
        )
        self._answers = SimpleQueue()
        arguments = (self._player.stdout, self._answers)
        threading.Thread(target=_relay, args=arguments, name="player", daemon=True).start()

    def _send(self, pcm: bytes) -> None:
        assert self._player is not None
        assert self._player.stdin is not None
        try:
            self._player.stdin.write(len(pcm).to_bytes(4, "little") + pcm)
            self._player.stdin.flush()
            self._answer(STUCK_AFTER_S)
        except OSError as error:
            raise self._failure(NO_AUDIO, "The sound device has gone.", _PLUG_IN) from error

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


def _relay(pipe: IO[bytes], lines: SimpleQueue[bytes]) -> None:
    """A queue can be waited on with a time limit on every system; a pipe cannot."""
    with pipe:
        for line in pipe:
            lines.put(line)
    lines.put(b"")
