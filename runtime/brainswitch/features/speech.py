"""[speech]: a word or a recording for each press, and the device's own prompts and chimes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from brainswitch.config.outputs import SpeechSettings
from brainswitch.decode.abilities import abilities
from brainswitch.events import Event, Press, Ready
from brainswitch.loop import Device
from brainswitch.outputs.mapping import by_class
from brainswitch.sound.clips import Clip, read_wav
from brainswitch.sound.speaker import Speaker
from brainswitch.sound.voices import Phrase


def attach(device: Device) -> None:
    settings = device.config.speech
    if not settings.enabled:
        return
    model = device.pipeline.model
    if abilities(model).makes_own_sounds:
        settings = replace(settings, words=settings.words or {})
    sounds = press_sounds(settings, model.classes)
    speaker = Speaker(settings, partial(device.report, "speech"))
    speaker.rehearse((each for each in sounds.values() if isinstance(each, Phrase)), keep=True)
    device.cleanup.callback(speaker.close)

    def speak(event: Event) -> None:
        if isinstance(event, Press) and event.class_name in sounds:
            speaker.play(sounds[event.class_name])
        elif isinstance(event, Ready):
            device.call_soon(speaker.start)  # only now, so as not to slow the start
        else:
            speaker.handle(event)

    device.add_output("speech", speak)


def press_sounds(settings: SpeechSettings, classes: Sequence[str]) -> dict[str, Phrase | Clip]:
    if settings.words is None:
        words = _default_words(classes)
    else:
        words = by_class(settings.words, classes, "[speech] words")
    clips = by_class(settings.clips, classes, "[speech] clips")
    phrases = {name: Phrase(text, "wearer") for name, text in words.items() if text.strip()}
    return {**phrases, **{name: read_wav(path) for name, path in clips.items()}}


def _default_words(classes: Sequence[str]) -> dict[str, str]:
    if len(classes) > 2 or any(name.casefold() in ("yes", "no") for name in classes):
        return {name: name.replace("+", " or ").replace("_", " ") for name in classes}
    return dict(zip(classes, ("yes", "no"), strict=False))
