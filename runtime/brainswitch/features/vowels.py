"""A `formant` model steers the vowel synthesiser, which plays as [speech] says."""

from functools import partial

from brainswitch.decode.stages.formants import Velocity
from brainswitch.intent.voicing.vowels import Steering
from brainswitch.loop import Device
from brainswitch.sound.singer import Singer


def attach(device: Device) -> None:
    pipeline = device.pipeline
    pipeline.interactions.append(Steering(pipeline.scoring_stage(Velocity), pipeline.model.hop_s))
    if device.config.speech.enabled:
        singer = Singer(device.config.speech, partial(device.report, "vowels"))
        device.cleanup.callback(singer.close)
        device.add_output("vowels", singer.handle)
        device.call_soon(singer.start)
