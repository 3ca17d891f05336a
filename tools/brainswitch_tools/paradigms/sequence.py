"""The published LSTM (Azam 2022): which hand, from the raw samples just after a cue."""

from dataclasses import replace
from functools import partial

import numpy as np

from brainswitch.decode.model import Epoch
from brainswitch.decode.stages import Chain, Stage
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.trials import Dataset
from brainswitch_tools.learners.classifiers import lda
from brainswitch_tools.learners.filter_design import reachable
from brainswitch_tools.learners.method import Examples, Learnt, Method, Paradigm
from brainswitch_tools.learners.repair import fit_repair
from brainswitch_tools.paradigms.streams import filtered

BAND = (0.5, 90.0)
START_S, END_S = 0.2, 0.6
STEPS_PER_S = 200
REPAIR_WINDOW_S = 0.5
LIMIT_SD = 10.0


def methods(dataset: Dataset) -> list[Method]:
    setup, cutoff_sd = dataset.setup, dataset.setup.options.asr_sd
    start = setup.samples(START_S if cutoff_sd is None else END_S - REPAIR_WINDOW_S)
    epoch = Epoch(start, setup.samples(END_S) - start)
    samples = "raw samples" if cutoff_sd is None else f"samples repaired at {cutoff_sd:g} SD"
    lstm = Method(
        name="lstm",
        summary=f"an LSTM on {samples} from 0.2 to 0.6 s after the cue, as published",
        stream=filtered(setup, reachable([BAND], setup.rate_hz)),
        epoch=epoch,
        fit_features=partial(_fit_samples, steps=_steps(epoch, setup.rate_hz), cutoff_sd=cutoff_sd),
        learner=partial(_learn_lstm, channels=len(setup.channels)),
    )
    summary = f"shrinkage LDA on {samples} from 0.2 to 0.6 s after the cue"
    return [lstm, replace(lstm, name="lda", summary=summary, learner=lda(), automatic=False)]


def _steps(epoch: Epoch, rate_hz: float) -> Floats:
    """Samples x steps: interpolates a faster signal to the published rate."""
    per_step = max(rate_hz / STEPS_PER_S, 1.0)
    first = round(START_S * rate_hz) - epoch.start_samples
    places = np.arange(first, epoch.samples - 1 + 1e-9, per_step)
    return np.asarray(np.maximum(1 - np.abs(np.arange(epoch.samples)[:, None] - places), 0))


def _fit_samples(epochs: Examples, steps: Floats, cutoff_sd: float | None) -> tuple[Stage, ...]:
    channels = epochs.values.shape[2]
    stages = [] if cutoff_sd is None else [fit_repair(epochs.values[:, 0], cutoff_sd)]
    part = {"band": 0, "spatial": np.eye(channels), "temporal": steps, "power": False}
    stages.append(Stage("bins", {"parts": [part]}))
    samples = Chain(stages).apply(epochs.values).reshape(len(epochs.values), channels, -1)
    # One scale for each channel, so that the shape in time is kept.
    scale = np.repeat(1.4826 * np.median(np.abs(samples), axis=(0, 2)) + 1e-9, steps.shape[1])
    return (*stages, Stage("clip", {"centre": 0 * scale, "scale": scale, "limit": LIMIT_SD}))


def _learn_lstm(examples: Examples, channels: int) -> Learnt:
    from brainswitch_tools.learners.lstm import learn_lstm  # the other method needs no PyTorch

    return learn_lstm(examples, channels)


PARADIGM = Paradigm(methods, cued=True, needs_idle=False, usual_channels=("C3", "C4"))
