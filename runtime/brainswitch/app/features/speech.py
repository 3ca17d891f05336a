"""[speech]: a click, word or recording for each press, and the device's own prompts and chimes."""

from collections.abc import Sequence
from functools import partial

from brainswitch.config import Config
from brainswitch.conversation.events import Ask, Queued
from brainswitch.decode.abilities import abilities, by_class, effort_first
from brainswitch.decode.model import Model
from brainswitch.events import Event, Press, Ready, Say
from brainswitch.loop import Device
from brainswitch.sound.clips import Clip, chime, read_wav
from brainswitch.sound.speaker import Speaker
from brainswitch.sound.voices import Phrase
from brainswitch.text.language import Language, load_language


def attach(device: Device) -> None:
    config, model = device.config, device.pipeline.model
    if not config.speech.enabled:
        return
    sounds = press_sounds(config, model)
    speaker = Speaker(config.speech, partial(device.report, "speech"), _is_needed(config, model))
    speaker.rehearse((each for each in sounds.values() if isinstance(each, Phrase)), keep=True)
    device.cleanup.callback(speaker.close)

    def speak(event: Event) -> None:
        if isinstance(event, Press) and event.class_name in sounds:
            speaker.play(sounds[event.class_name])
        elif isinstance(event, Ready):
            device.call_soon(speaker.start)  # only now, so as not to slow the start
        elif isinstance(event, Ask):  # with only the page, a speaker is not missed until now
            speaker.need()
        elif isinstance(event, Say):
            phrase = Phrase(event.spoken or event.text, event.voice, event.phonemes)
            speaker.play(phrase, cut_prompts=not isinstance(event, Queued))
        else:
            speaker.handle(event)

    device.add_output("speech", speak)


def press_sounds(config: Config, model: Model) -> dict[str, Phrase | Clip]:
    settings, classes = config.speech, model.classes
    words = by_class(settings.words or {}, classes, "[speech] words")
    clips = by_class(settings.clips, classes, "[speech] clips")
    if not abilities(model).makes_own_sounds:
        if settings.press == "click" or (settings.press is None and _would_mislead(config)):
            return dict.fromkeys(classes, chime("click"))
        if settings.words is None:
            words = _default_words(classes, load_language(config.language))
    phrases = {name: Phrase(text, "wearer") for name, text in words.items() if text.strip()}
    return {**phrases, **{name: read_wav(path) for name, path in clips.items()}}


def _would_mislead(config: Config) -> bool:
    """Where questions are asked, a stray press that said "yes" would pass for an answer."""
    is_chosen = config.speech.words is not None or bool(config.speech.clips)
    return not is_chosen and bool(config.yes_no or config.console or config.write)


def _default_words(classes: Sequence[str], language: Language) -> dict[str, str]:
    answers = {"yes": language.words("yes"), "no": language.words("no")}
    if len(classes) > 2 or any(name.casefold() in answers for name in classes):
        names = {name: name.replace("+", " or ").replace("_", " ") for name in classes}
        return {name: answers.get(name) or language.words(text) for name, text in names.items()}
    return dict(zip(effort_first(classes), answers.values(), strict=False))


def _is_needed(config: Config, model: Model) -> bool:
    """Whether the wearer would miss prompts, and not only the sound of a press."""
    is_prompted = config.scan is not None and config.scan.mode != "sensor"
    talks = config.wake or config.call or config.yes_no or config.write
    return bool(is_prompted or talks or abilities(model).answers_chime)
