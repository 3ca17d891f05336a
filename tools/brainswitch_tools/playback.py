"""A recording as the device would have received it."""

from collections.abc import Iterator

import numpy as np

from brainswitch.decode.decoder import Arithmetic
from brainswitch.decode.model import Model
from brainswitch.decode.stages.formants import Velocity
from brainswitch.events import Event, Ready
from brainswitch.intent.phoneme_voice import PhonemeVoice
from brainswitch.intent.vowels import Steering
from brainswitch.pipeline import Pipeline
from brainswitch.signal.decimate import decimation_factor
from brainswitch.stream import CYTON_FULL_SCALE_MICROVOLTS, Block
from brainswitch_tools.recordings import Recording, resample


def for_rate(recording: Recording, rate_hz: float) -> Recording:
    """Resampled, unless the device's own decimator can get it to `rate_hz`."""
    if decimation_factor(recording.rate_hz, rate_hz) is None:
        return resample(recording, rate_hz)
    return recording


def full_scale_microvolts(recording: Recording) -> float | None:
    """A Cyton's range, unless the values show that another amplifier recorded this."""
    fits = np.nanmax(np.abs(recording.microvolts)) <= 1.01 * CYTON_FULL_SCALE_MICROVOLTS
    return CYTON_FULL_SCALE_MICROVOLTS if fits else None


def replay(model: Model, recording: Recording, arithmetic: Arithmetic = "float") -> Iterator[Event]:
    """Every event of the pipeline. Labels are not read; a cued model takes the onsets as cues."""
    recording = for_rate(recording.pick(model.channels), model.rate_hz)
    pipeline = Pipeline(
        model, recording.channels, recording.rate_hz, full_scale_microvolts(recording), arithmetic
    )
    if model.paradigm == "formant":
        pipeline.interactions.append(Steering(pipeline.scoring_stage(Velocity), model.hop_s))
    elif model.paradigm == "phoneme":
        pipeline.interactions.append(PhonemeVoice(model.classes))
    for onset_s in sorted({annotation.onset_s for annotation in recording.annotations}):
        pipeline.cue(onset_s)
    yield Ready(0.0)
    chunk = round(10 * recording.rate_hz)
    for start in range(0, recording.microvolts.shape[1], chunk):
        yield from pipeline.step(Block(recording.microvolts[:, start : start + chunk]))
    yield from pipeline.finish()
