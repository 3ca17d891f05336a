"""Text to sound with espeak-ng, and a bounded store of what has been rendered."""

import re
import subprocess
import threading
from collections import OrderedDict
from dataclasses import dataclass
from typing import Literal

import numpy as np

from brainswitch.config.outputs import SpeechSettings
from brainswitch.events import Problem
from brainswitch.sound.clips import SPEECH_RATE_HZ, Clip, decode_wav

Voice = Literal["prompt", "wearer"]

MAX_CACHE_BYTES = 5_000_000
MAX_CHARACTERS = 1000
_RENDER_TIMEOUT_S = 20
_SILENCE = 0.002


@dataclass(frozen=True)
class Phrase:
    text: str
    voice: Voice = "prompt"
    phonemes: bool = False


class SoundError(Exception):
    def __init__(self, code: str, reason: str, remedy: str) -> None:
        super().__init__(f"{reason} {remedy}")
        self.problem = Problem(code, reason, remedy)


class Voices:
    """Safe from any thread. Rendering blocks, so never call it on the event loop."""

    def __init__(self, settings: SpeechSettings, max_cache_bytes: int = MAX_CACHE_BYTES) -> None:
        self._settings = settings
        self._max_cache_bytes = max_cache_bytes
        self._kept: dict[Phrase, Clip] = {}
        self._recent: OrderedDict[Phrase, Clip] = OrderedDict()
        self._lock = threading.Lock()

    def clip(self, phrase: Phrase, keep: bool = False) -> Clip:
        """With `keep`, the clip never has to make room for another."""
        with self._lock:
            clip = self._kept.get(phrase) or self._recent.get(phrase)
        clip = clip or self.render(phrase)
        with self._lock:
            if keep:
                self._kept[phrase] = clip
            elif phrase not in self._kept:
                self._remember(phrase, clip)
        return clip

    def _remember(self, phrase: Phrase, clip: Clip) -> None:
        self._recent[phrase] = clip
        self._recent.move_to_end(phrase)
        # The extra kilobyte is what even a silent clip costs.
        excess = sum(each.samples.nbytes + 1000 for each in self._recent.values())
        excess -= self._max_cache_bytes
        while excess > 0:
            excess -= self._recent.popitem(last=False)[1].samples.nbytes + 1000

    def render(self, phrase: Phrase) -> Clip:
        """Afresh, whatever is stored."""
        settings = self._settings
        voice = settings.voice if phrase.voice == "wearer" else settings.prompt_voice
        if phrase.phonemes and not voice.startswith("en"):  # other voices lack English's sounds
            voice = "".join(["en-us", *voice.partition("+")[1:]])
        command = ["espeak-ng", "--stdin", "--stdout", "-z", "-b", "1", "-v", voice]
        command += ["-s", str(settings.words_per_minute)]
        try:
            wav = subprocess.run(
                command,
                input=_as_input(phrase),
                capture_output=True,
                timeout=_RENDER_TIMEOUT_S,
                check=True,
            ).stdout
            clip = decode_wav(wav) if wav else Clip(np.zeros(0, np.float32), SPEECH_RATE_HZ)
        except FileNotFoundError as error:
            remedy = "Install eSpeak NG. On a Pi, run: sudo apt install espeak-ng"
            raise SoundError("no-voice", "espeak-ng is not installed.", remedy) from error
        except (OSError, subprocess.SubprocessError, ValueError) as error:
            reason = f"espeak-ng cannot speak in the voice {voice!r}."
            remedy = "Under [speech], choose one that `espeak-ng --voices` lists."
            raise SoundError("no-voice", reason, remedy) from error
        return _trimmed(clip)


def _as_input(phrase: Phrase) -> bytes:
    # espeak-ng obeys control characters, and reads what follows [[ as phonemes.
    text = "".join(c if c.isprintable() else " " for c in phrase.text[:MAX_CHARACTERS])
    text = re.sub(r"[\[\]]", " ", text)
    return (f"[[{text}]]\n" if phrase.phonemes else f"{text}\n").encode()


def _trimmed(clip: Clip) -> Clip:
    """Leading silence would only be delay."""
    loud = np.flatnonzero(np.abs(clip.samples) > _SILENCE)
    start, end = (loud[0], loud[-1] + 1) if loud.size else (0, 0)
    return Clip(clip.samples[start:end].copy(), clip.rate_hz)
