"""For the models that answer a chime, steer vowels or speak phonemes."""

from functools import partial

from brainswitch.conversation.inference.readings import scale_of
from brainswitch.conversation.voicing.phonemes import PhonemeVoice, Prompter
from brainswitch.conversation.voicing.vowels import Steering
from brainswitch.decode.abilities import by_class
from brainswitch.decode.stages.formants import Velocity
from brainswitch.errors import UserError
from brainswitch.loop import Device
from brainswitch.sound.singer import Singer

_READY_S = 1.0  # from a decision to the next chime, in which its sound is heard


def attach_prompt(device: Device) -> None:
    """[prompt]: a `sequence` or `phoneme` model is asked at a steady pace what the wearer wants."""
    config, model = device.config, device.pipeline.model
    if model.idle is None and not config.prompt.allow_forced_choice:
        raise UserError(
            "This model was never shown the wearer doing nothing, so it would answer prompts "
            "that they let pass. Record with `brainswitch calibrate`, which includes such trials, "
            "or to practise set allow_forced_choice = true in [prompt]."
        )
    if config.scan is not None:
        return  # the scanner's offers are the prompts
    if not config.speech.enabled:
        raise UserError("This model answers a chime. Remove enabled = false from [speech].")
    scale = scale_of(model)
    least_s = round(scale.end_s + _READY_S, 1)
    interval_s = config.prompt.interval_s or max(scale.trained_step_s or 0.0, least_s)
    if interval_s < least_s:
        raise UserError(f"[prompt] interval_s must be at least {least_s:g} for this model.")
    device.pipeline.interactions.append(Prompter(interval_s, device.pipeline.conductor))


def attach_vowels(device: Device) -> None:
    """A `formant` model steers a point on the vowel plane."""
    pipeline = device.pipeline
    pipeline.interactions.append(Steering(pipeline.scoring_stage(Velocity), pipeline.model.hop_s))


def attach_phoneme_voice(device: Device) -> None:
    """A `phoneme` model speaks each phoneme, but for those that [speech] gives a word or a clip."""
    speech, classes = device.config.speech, device.pipeline.model.classes
    words = by_class(speech.words or {}, classes, "[speech] words")
    clips = by_class(speech.clips, classes, "[speech] clips")
    voice = PhonemeVoice(name for name in classes if name not in {*words, *clips})
    device.pipeline.interactions.append(voice)
    device.call_soon(lambda: device.emit([voice.rehearsal(device.pipeline.t)]))


def attach_singer(device: Device) -> None:
    """The vowel synthesiser, which plays as [speech] says."""
    if device.config.speech.enabled:
        singer = Singer(device.config.speech, partial(device.report, "vowels"))
        device.cleanup.callback(singer.close)
        device.add_output("vowels", singer.handle)
        device.call_soon(singer.start)
