"""A `formant` model steers a point on the vowel plane."""

from brainswitch.conversation.voicing.vowels import Steering
from brainswitch.decode.stages.formants import Velocity
from brainswitch.loop import Device


def attach(device: Device) -> None:
    pipeline = device.pipeline
    pipeline.interactions.append(Steering(pipeline.scoring_stage(Velocity), pipeline.model.hop_s))
