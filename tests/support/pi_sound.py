"""A stand-in for PyAudio that behaves as PortAudio does on a Pi 4's cards, which no PC has.

sound = PiSound(tmp_path, monkeypatch); sound.have(JACK, USB); sound.heard(USB)

From pa_linux_alsa.c: the default is card 0; a card opens once, and is not listed while it is busy;
it keeps one of the caller's periods in hand, or else 8.7 ms, and holds twice that; and stopping
drops what it holds.
"""

import fcntl
import os
from pathlib import Path

JACK = "bcm2835 Headphones: - (hw:0,0)"
USB = "UACDemoV1.0: USB Audio (hw:3,0)"
paInt16 = 8


class PiSound:
    def __init__(self, folder, monkeypatch):
        self.folder = folder / "pi-sound"
        self.folder.mkdir()
        (self.folder / "pyaudio.py").write_text(Path(__file__).read_text())
        monkeypatch.setenv("PYTHONPATH", str(self.folder), prepend=os.pathsep)
        monkeypatch.setattr("brainswitch.sound.device.CARDS", self.folder / "cards")
        self.have(JACK)

    def have(self, *names):
        (self.folder / "cards.new").write_text("\n".join(names))
        (self.folder / "cards.new").replace(self.folder / "cards")

    def heard(self, name):
        path = self.folder / name
        return path.read_bytes() if path.exists() else b""

    def buffer_s(self):
        return float((self.folder / "buffer_s").read_text())


_HERE = Path(__file__).parent


def _present():
    return (_HERE / "cards").read_text().splitlines()


def _claim(name):
    card = (_HERE / name).open("ab", buffering=0)
    fcntl.flock(card, fcntl.LOCK_EX | fcntl.LOCK_NB)
    return card


def _is_free(name):
    try:
        _claim(name).close()
    except OSError:
        return False
    return True


class PyAudio:
    def __init__(self):
        self._names = [name for name in _present() if _is_free(name)]

    def get_device_count(self):
        return len(self._names)

    def get_device_info_by_index(self, index):
        name = self._names[index]
        return {"index": index, "name": name, "maxOutputChannels": 2, "defaultSampleRate": 48000.0}

    def get_default_output_device_info(self):
        if not self._names:
            raise OSError(-9996, "No Default Output Device Available")
        return self.get_device_info_by_index(0)

    def open(self, rate, channels, form, output_device_index, frames_per_buffer=0, **_):
        period = frames_per_buffer or round(0.0087 * rate)
        return _Stream(self._names[output_device_index], rate, 2 * period)

    def terminate(self):
        pass


class _Stream:
    def __init__(self, name, rate_hz, frames):
        self._name, self._card, self._held = name, _claim(name), b""
        self._frames, self._rate_hz = frames, rate_hz
        (_HERE / "buffer_s").write_text(str(self.get_output_latency()))

    def get_output_latency(self):
        return self._frames / 2 / self._rate_hz  # PortAudio leaves one period out

    def start_stream(self):
        pass

    def write(self, pcm):
        if self._name not in _present():
            raise OSError(-9999, "Unanticipated host error")
        waiting = self._held + pcm
        self._card.write(waiting[: -2 * self._frames])
        self._held = waiting[-2 * self._frames :]

    def stop_stream(self):
        self._held = b""
