"""A recording through the device's pipeline, as fast as it will go."""

from collections.abc import Iterator

from brainswitch.conversation.voicing.phonemes import PhonemeVoice
from brainswitch.conversation.voicing.vowels import Steering
from brainswitch.decode.abilities import abilities
from brainswitch.decode.decoder import Arithmetic
from brainswitch.decode.model import Model
from brainswitch.decode.stages.formants import Velocity
from brainswitch.events import Event, Ready
from brainswitch.pipeline import Pipeline
from brainswitch.signal.stream import Block
from brainswitch_tools.dataset.device_signal import for_rate, full_scale_microvolts
from brainswitch_tools.recordings import Recording


def replay(model: Model, recording: Recording, arithmetic: Arithmetic = "float") -> Iterator[Event]:
    """Every event of the pipeline. Labels are not read; a cued model takes the onsets as cues."""
    recording = for_rate(recording.pick(model.channels), model.rate_hz)
    pipeline = Pipeline(
        model, recording.channels, recording.rate_hz, full_scale_microvolts(recording), arithmetic
    )
    if abilities(model).steers_vowels:
        pipeline.interactions.append(Steering(pipeline.scoring_stage(Velocity), model.hop_s))
    elif abilities(model).speaks_phonemes:
        pipeline.interactions.append(PhonemeVoice(model.classes))
    for onset_s in sorted({annotation.onset_s for annotation in recording.annotations}):
        pipeline.cue(onset_s)
    yield Ready(0.0)
    chunk = round(10 * recording.rate_hz)
    for start in range(0, recording.microvolts.shape[1], chunk):
        yield from pipeline.step(Block(recording.microvolts[:, start : start + chunk]))
    yield from pipeline.finish()
