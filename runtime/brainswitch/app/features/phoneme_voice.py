"""A `phoneme` model speaks each phoneme, but for those that [speech] gives a word or a clip."""

from brainswitch.conversation.voicing.phonemes import PhonemeVoice
from brainswitch.loop import Device
from brainswitch.outputs.mapping import by_class


def attach(device: Device) -> None:
    speech, classes = device.config.speech, device.pipeline.model.classes
    words = by_class(speech.words or {}, classes, "[speech] words")
    clips = by_class(speech.clips, classes, "[speech] clips")
    voice = PhonemeVoice(name for name in classes if name not in {*words, *clips})
    device.pipeline.interactions.append(voice)
    device.call_soon(lambda: device.emit([voice.rehearsal(device.pipeline.t)]))
