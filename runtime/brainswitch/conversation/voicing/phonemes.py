"""Speaks the phoneme that a press stands for."""

from collections.abc import Iterable

from brainswitch.events import Event, Press, Rehearse, Say
from brainswitch.text.phonemes import BY_LABEL


class PhonemeVoice:
    """Of `classes`, one that is not a phoneme is said by its name."""

    def __init__(self, classes: Iterable[str]) -> None:
        self._sounds = {
            name: (BY_LABEL[name].alone, True) if name in BY_LABEL else (name, False)
            for name in classes
        }

    def rehearsal(self, t: float) -> Rehearse:
        texts = tuple(text for text, is_phoneme in self._sounds.values() if is_phoneme)
        return Rehearse(t, texts, "wearer", phonemes=True)

    def step(self, t: float, events: list[Event]) -> list[Event]:
        pressed = (event.class_name for event in events if isinstance(event, Press))
        sounds = [self._sounds[name] for name in pressed if name in self._sounds]
        return [*events, *(Say(t, text, "wearer", is_phoneme) for text, is_phoneme in sounds)]
