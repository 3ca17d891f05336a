"""A sound card for real PortAudio: ALSA's `file` device over `null`, which does not pace.

card = SoundCard(tmp_path / "card")
os.environ.update(card.environment)  # or monkeypatch it, or give it to a subprocess
card.times_played(Phrase("yes", "wearer"))
"""

import os

import numpy as np

from brainswitch.config.outputs import SpeechSettings
from brainswitch.sound.voices import Phrase, Voices
from support.environment import need_module, need_program


class SoundCard:
    def __init__(self, folder, plugged=True):
        need_module("pyaudio")
        need_program("espeak-ng")
        folder.mkdir(parents=True)
        self.path = folder / "played.raw"
        self._config = folder / "alsa.conf"
        self._edits = 0
        # This replaces ALSA's whole config, so no real card can be reached.
        self.environment = {"ALSA_CONFIG_PATH": str(self._config)}
        self.plug() if plugged else self.unplug()

    def plug(self, behind="type null"):
        """`behind` is the ALSA device that decides which rates are accepted."""
        self._configure(
            f'pcm.default {{ type file; slave.pcm {{ {behind} }}; file "{self.path}" }}'
        )

    def unplug(self):
        """A stream that is already open goes on; make `path` a FIFO to break that too."""
        self._configure("pcm.default { type plug; slave.pcm absent }")

    def _configure(self, text):
        # ALSA reads its config again when the inode or the time in whole seconds has changed.
        self._edits += 1
        fresh = self._config.with_suffix(".new")
        fresh.write_text(text + "\n")
        os.utime(fresh, (self._edits, self._edits))
        fresh.replace(self._config)

    def played(self):
        return self.path.read_bytes() if self.path.exists() else b""

    def times_played(self, sound):
        return self.played().count(pcm(sound))


def pcm(sound):
    """A Clip, or a Phrase in the default voices, as it reaches the card."""
    clip = Voices(SpeechSettings()).clip(sound) if isinstance(sound, Phrase) else sound
    return np.rint(clip.samples * 32768).clip(-32768, 32767).astype(np.int16).tobytes()
