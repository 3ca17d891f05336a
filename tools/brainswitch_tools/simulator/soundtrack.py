"""What the wearer's voice would have sounded like, in step with the recording."""

import io
import math
import wave
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from brainswitch.config.outputs import SpeechSettings
from brainswitch.conversation.voicing.vowels import Vowel
from brainswitch.errors import UserError
from brainswitch.events import Event, Say
from brainswitch.sound.clips import SPEECH_RATE_HZ, Samples
from brainswitch.sound.singer import PIECE_S, Synthesiser
from brainswitch.sound.voices import Phrase, SoundError, Voices
from brainswitch.storage.files import write_atomically

_TAIL_S = 1.0  # for the last sound to end


def save_soundtrack(events: Sequence[Event], seconds: float, path: Path) -> None:
    samples = sung([event for event in events if isinstance(event, Vowel)], seconds)
    _add_speech(samples, (event for event in events if isinstance(event, Say)))
    buffer = io.BytesIO()
    with wave.open(buffer, "wb") as file:
        file.setparams((1, 2, SPEECH_RATE_HZ, 0, "NONE", ""))
        file.writeframes(np.rint(samples.clip(-1, 1) * 32767).astype(np.int16).tobytes())
    write_atomically(path, buffer.getvalue())


def sung(vowels: Sequence[Vowel], seconds: float) -> Samples:
    synthesiser = Synthesiser(SPEECH_RATE_HZ)
    starts_s = PIECE_S * np.arange(math.ceil((seconds + _TAIL_S) / PIECE_S))
    latest = np.searchsorted([*(vowel.t for vowel in vowels), seconds], starts_s, "right")
    in_force = [None, *vowels, None]
    return np.concatenate([synthesiser.piece(in_force[index]) for index in latest])


def _add_speech(samples: Samples, words: Iterable[Say]) -> None:
    voices = Voices(SpeechSettings())
    for say in words:
        try:
            clip = voices.clip(Phrase(say.text, say.voice, say.phonemes))
        except SoundError as error:
            raise UserError(str(error)) from error
        room = samples[round(say.t * SPEECH_RATE_HZ) :]
        sound = clip.at_rate(SPEECH_RATE_HZ)[: len(room)]
        room[: len(sound)] += sound
