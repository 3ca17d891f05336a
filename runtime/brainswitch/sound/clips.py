"""Short sounds in memory: from WAV files, resampled, or made as chimes."""

import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from brainswitch.errors import UserError
from brainswitch.text.reading import read_bytes

Samples = NDArray[np.float32]

SPEECH_RATE_HZ = 22_050
MAX_WAV_BYTES = 12_000_000
MAX_WAV_SECONDS = 30
_INTEGER, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_NOTES_HZ = {
    "wake": (523, 659, 784),
    "standby": (784, 659, 523),
    "call": (988, 784) * 6,
    "cue": (880,),
}


@dataclass(frozen=True, eq=False)
class Clip:
    samples: Samples
    """Mono, from -1 to 1."""
    rate_hz: int

    def at_rate(self, rate_hz: int) -> Samples:
        if rate_hz == self.rate_hz or not self.samples.size:
            return self.samples
        # Padding to whole seconds makes the ratio exact, and keeps the end from wrapping round.
        seconds = int(self.samples.size / self.rate_hz + 1.05)
        spectrum = np.fft.rfft(self.samples, seconds * self.rate_hz, norm="forward")
        resampled = np.fft.irfft(spectrum, seconds * rate_hz, norm="forward")
        return resampled[: self.samples.size * rate_hz // self.rate_hz].astype(np.float32)


def chime(sound: str) -> Clip:
    if sound == "click":
        return _click()
    time_s = np.arange(int(0.15 * SPEECH_RATE_HZ)) / SPEECH_RATE_HZ
    envelope = 0.6 * np.minimum(time_s / 0.005, 1) * (1 - time_s / time_s[-1])
    notes = [envelope * np.sin(2 * np.pi * note_hz * time_s) for note_hz in _NOTES_HZ[sound]]
    return Clip(np.concatenate(notes).astype(np.float32), SPEECH_RATE_HZ)


def _click() -> Clip:
    """A quiet tick, too short to have a pitch or to be taken for a word."""
    time_s = np.arange(int(0.025 * SPEECH_RATE_HZ)) / SPEECH_RATE_HZ
    tick = 0.2 * np.exp(-time_s / 0.004) * np.sin(2 * np.pi * 1800 * time_s)
    return Clip(tick.astype(np.float32), SPEECH_RATE_HZ)


def read_wav(path: Path) -> Clip:
    try:
        clip = decode_wav(read_bytes(path, MAX_WAV_BYTES))
    except ValueError as error:
        raise UserError(f"{path} cannot be played: {error}. Save it as a 16-bit WAV.") from error
    if not 0 < clip.samples.size <= MAX_WAV_SECONDS * clip.rate_hz:
        raise UserError(f"{path} is empty or over {MAX_WAV_SECONDS} s long. Use a short clip.")
    return clip


def decode_wav(data: bytes) -> Clip:
    """The standard `wave` module refuses the float and extensible files that editors save."""
    chunks = _chunks(data)
    form = chunks.get(b"fmt ", b"")
    if data[:4] != b"RIFF" or len(form) < 16 or b"data" not in chunks:
        raise ValueError("it is not a WAV file")
    encoding, channels, rate_hz, _, _, bits = struct.unpack_from("<HHIIHH", form)
    if encoding == _EXTENSIBLE:
        encoding = int.from_bytes(form[24:26], "little")
    known_bits = {_INTEGER: (8, 16, 24, 32), _FLOAT: (32, 64)}.get(encoding, ())
    if bits not in known_bits or not channels or not 4000 <= rate_hz <= 192_000:
        raise ValueError("it is compressed or damaged")
    width, body = bits // 8, chunks[b"data"]
    body = body[: len(body) - len(body) % (width * channels)]
    values = np.frombuffer(body, f"<f{width}") if encoding == _FLOAT else _integers(body, width)
    mono = np.nan_to_num(values).clip(-1, 1).reshape(-1, channels).mean(axis=1)
    return Clip(mono.astype(np.float32), rate_hz)


def _chunks(data: bytes) -> dict[bytes, bytes]:
    chunks: dict[bytes, bytes] = {}
    start = 12
    while start + 8 <= len(data):
        name, size = struct.unpack_from("<4sI", data, start)
        chunks.setdefault(name, data[start + 8 : start + 8 + size])
        start += 8 + size + size % 2
    return chunks


def _integers(body: bytes, width: int) -> Samples:
    octets = np.frombuffer(body, np.uint8).reshape(-1, width)
    if width == 1:
        return (octets[:, 0] / 128 - 1).astype(np.float32)
    top_16_bits = np.ascontiguousarray(octets[:, -2:]).view("<i2")[:, 0]
    return np.asarray(top_16_bits / np.float32(32768), np.float32)
