"""Streams of sound that share one device, since a sound card can be opened only once."""

import threading
from weakref import WeakValueDictionary

import numpy as np

from brainswitch.sound.clips import SPEECH_RATE_HZ, Samples
from brainswitch.sound.device import SoundDevice, gone
from brainswitch.sound.voices import SoundError

_WAIT_FOR_OTHERS_S = 0.04  # less than the device's buffer holds
_NOTHING: Samples = np.zeros(0, np.float32)


class _Mixer:
    """Hold `changed` for everything."""

    def __init__(self, device: SoundDevice) -> None:
        self.device = device
        self.changed = threading.Condition()
        self.users: set[AudioStream] = set()
        self.queued: dict[AudioStream, Samples] = {}
        """For each stream that is in the middle of a sound."""

    def is_ready(self) -> bool:
        return all(samples.size for samples in self.queued.values())

    def play_a_piece(self) -> None:
        parts = {stream: samples for stream, samples in self.queued.items() if samples.size}
        length = min(samples.size for samples in parts.values())
        self.queued = {stream: samples[length:] for stream, samples in parts.items()}
        self.changed.notify_all()
        self.device.write(np.sum([samples[:length] for samples in parts.values()], axis=0))


_mixers: WeakValueDictionary[tuple[str, int], _Mixer] = WeakValueDictionary()
_mixers_lock = threading.Lock()


class AudioStream:
    """Mono output for one thread, which must not be the event loop: every call may block.

    Streams that name the same device are mixed. After a SoundError, `open` looks for it afresh.
    """

    def __init__(self, device: str | None = None, rate_hz: int = SPEECH_RATE_HZ) -> None:
        self.rate_hz = rate_hz
        """What `write` expects, which may change at each `open`."""
        with _mixers_lock:
            fresh = _Mixer(SoundDevice(device, rate_hz))
            self._mixer = _mixers.setdefault((device or "", rate_hz), fresh)
        self._device = self._mixer.device
        self._opening: int | None = None

    @property
    def is_open(self) -> bool:
        return self._device.is_open and self._opening == self._device.openings

    @property
    def device_name(self) -> str:
        return self._device.name

    @property
    def cards_have_changed(self) -> bool:
        return self._device.cards_have_changed

    def open(self) -> None:
        with self._mixer.changed:
            self._mixer.users.add(self)
            if not (self._device.is_open and self._mixer.queued):
                self._mixer.queued.clear()
                self._device.open()
            self.rate_hz, self._opening = self._device.rate_hz, self._device.openings

    def write(self, samples: Samples) -> None:
        """Queue `samples` (from -1 to 1, at `rate_hz`), waiting while the device is full."""
        mixer = self._mixer

        def is_played() -> bool:
            return not mixer.queued.get(self, _NOTHING).size

        with mixer.changed:
            mixer.queued[self] = samples
            try:
                while True:
                    mixer.changed.wait_for(
                        lambda: is_played() or mixer.is_ready(), _WAIT_FOR_OTHERS_S
                    )
                    if not self.is_open:
                        raise gone()
                    if is_played():
                        return
                    mixer.play_a_piece()
            except SoundError:
                self._leave()
                raise

    def drain(self) -> None:
        """Play out what is queued, then rest until the next `write`."""
        with self._mixer.changed:
            self._leave()
            if not self._mixer.queued:
                self._device.drain()

    def close(self) -> None:
        """At once: `drain` first to hear the end."""
        with self._mixer.changed:
            self._leave()
            self._opening = None
            self._mixer.users.discard(self)
            if not self._mixer.users:
                self._device.close()
                self._device.name = ""

    def _leave(self) -> None:
        self._mixer.queued.pop(self, None)
        self._mixer.changed.notify_all()


def devices_in_use() -> list[str]:
    """The names of those that this process has open. It never blocks."""
    with _mixers_lock:
        return [mixer.device.name for mixer in _mixers.values() if mixer.device.is_open]
