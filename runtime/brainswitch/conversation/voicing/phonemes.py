"""Prompts a `sequence` or `phoneme` model with a chime, and speaks the phoneme that it decodes."""

from collections.abc import Iterable

from brainswitch.conversation.conductor import CARRY_OVER_S, Conductor
from brainswitch.conversation.states import State
from brainswitch.events import Chime, Cue, Event, Press, Rehearse, Say
from brainswitch.text.phonemes import BY_LABEL

_ROUNDING_S = 1e-6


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


class Prompter:
    """Comes after the conductor, and chimes only while a press would count."""

    def __init__(self, interval_s: float, conductor: Conductor) -> None:
        self._interval_s = interval_s
        self._conductor = conductor
        self._next_t = interval_s
        self._was_awake = True

    def step(self, t: float, events: list[Event]) -> list[Event]:
        was_awake, self._was_awake = self._was_awake, self._conductor.state is State.AWAKE
        if not (was_awake and self._was_awake):
            # The conductor drops presses for this long after its own prompts.
            self._next_t = max(self._next_t, t + CARRY_OVER_S)
        if t < self._next_t:
            return events
        self._next_t = t + self._interval_s - _ROUNDING_S
        return [*events, Chime(t, "cue"), Cue(t)]
