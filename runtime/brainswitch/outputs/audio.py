"""A PortAudio output stream that finds a device and a rate, and can find them again."""

import ctypes
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import numpy as np

from brainswitch.outputs.sounds import SPEECH_RATE_HZ, Samples
from brainswitch.outputs.voices import SoundError

_FALLBACK_RATES_HZ = (48_000, 44_100, 16_000)
_CHECK_SPEAKER = "Plug in the speaker; it is picked up by itself."
_portaudio_lock = threading.RLock()  # opening and closing are not thread-safe


class AudioStream:
    """Mono output for one thread, which must not be the event loop: every call may block.

    A failure closes the stream and raises SoundError; `open` then looks for devices afresh.
    """

    def __init__(self, device: str | None = None, rate_hz: int = SPEECH_RATE_HZ) -> None:
        self.rate_hz = self._preferred_rate_hz = rate_hz
        """What `write` expects, which may change at each `open`."""
        self._device = device
        self._portaudio: Any = None
        self._stream: Any = None
        self._playing = False

    @property
    def is_open(self) -> bool:
        return self._stream is not None

    def open(self) -> None:
        """Does nothing if already open."""
        if self.is_open:
            return
        try:
            import pyaudio
        except ImportError as error:
            remedy = "Install the `audio` extra, or Debian's python3-pyaudio."
            raise SoundError("no-audio", "PyAudio is not installed.", remedy) from error
        with _portaudio_lock, _quiet():
            try:
                self._portaudio = pyaudio.PyAudio()
                self._open_stream(self._find_device(), pyaudio.paInt16)
            except (OSError, ValueError) as error:
                raise SoundError("no-audio", "There is no sound device.", _CHECK_SPEAKER) from error
            finally:
                if not self.is_open:
                    self.close()

    def write(self, samples: Samples) -> None:
        """Queue `samples` (from -1 to 1, at `rate_hz`), waiting while the device is full."""
        counts = np.rint(samples * 32768).clip(-32768, 32767).astype(np.int16)
        try:
            with _quiet():
                if not self._playing:
                    self._stream.start_stream()
                    self._playing = True
                self._stream.write(counts.tobytes())
        except OSError as error:
            raise self._lost() from error

    def drain(self) -> None:
        """Play out what is queued, then rest until the next `write`."""
        if self._playing:
            self._playing = False
            try:
                with _quiet():
                    self._stream.stop_stream()
            except OSError as error:
                raise self._lost() from error

    def close(self) -> None:
        # PortAudio lists devices only as it starts, so all of it has to go.
        portaudio, self._portaudio, self._stream = self._portaudio, None, None
        self._playing = False
        if portaudio is not None:
            with _portaudio_lock, _quiet(), suppress(OSError):
                portaudio.terminate()

    def _lost(self) -> SoundError:
        self.close()
        return SoundError("no-audio", "The sound device has stopped working.", _CHECK_SPEAKER)

    def _find_device(self) -> Any:
        portaudio = self._portaudio
        if self._device is None:
            return portaudio.get_default_output_device_info()
        devices = map(portaudio.get_device_info_by_index, range(portaudio.get_device_count()))
        outputs = {each["name"]: each for each in devices if each["maxOutputChannels"]}
        for name in sorted(outputs, key=len):
            if self._device.casefold() in name.casefold():
                return outputs[name]
        raise SoundError(
            "no-audio",
            f"There is no sound device named {self._device!r}.",
            f"Plug it in, or change [speech] device. Present: {', '.join(outputs) or 'none'}.",
        )

    def _open_stream(self, device: Any, sample_format: int) -> None:
        rates_hz = (self._preferred_rate_hz, int(device["defaultSampleRate"]), *_FALLBACK_RATES_HZ)
        for rate_hz in dict.fromkeys(rates_hz):
            with suppress(OSError, ValueError):
                self._stream = self._portaudio.open(
                    rate_hz,
                    channels=1,
                    format=sample_format,
                    output=True,
                    output_device_index=device["index"],
                    start=False,
                )
                self.rate_hz = rate_hz
                return
        raise SoundError(
            "no-audio",
            "The sound device is busy or refuses every usual rate.",
            "Close other programs that play sound, or choose another [speech] device.",
        )


@contextmanager
def _quiet() -> Iterator[None]:
    """Mute C's stderr: ALSA, JACK and PortAudio print a screenful even when all goes well.

    Python writes to the descriptor instead, so other threads' warnings still get through.
    """
    stderr, usual, muted = _c_stderr()
    stderr.value = muted
    try:
        yield
    finally:
        stderr.value = usual


@cache
def _c_stderr() -> tuple[ctypes.c_void_p, int | None, int | None]:
    libc: Any = ctypes.CDLL(None) if sys.platform == "linux" else None
    if not hasattr(libc, "gnu_get_libc_version"):  # only glibc lets stderr be assigned
        return ctypes.c_void_p(), None, None
    libc.fopen.restype = ctypes.c_void_p
    stderr = ctypes.c_void_p.in_dll(libc, "stderr")
    return stderr, stderr.value, libc.fopen(b"/dev/null", b"we") or stderr.value
