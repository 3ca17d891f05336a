"""A short synthetic signal stored in each model, with the scores that the laptop got from it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from brainswitch.decode.bundle import damaged, load_model
from brainswitch.decode.decoder import Decoder
from brainswitch.decode.model import Model
from brainswitch.signal.stream import Floats

TOLERANCE = 1e-3
_SCORES_KEPT = 3
_MAX_SECONDS = 30


def with_known_answer(model: Model) -> Model:
    """The model, carrying just enough seeded noise to yield a few scores."""
    shape = (len(model.channels), round(_MAX_SECONDS * model.rate_hz))
    noise = np.random.default_rng(0).normal(0, 20, shape).round().astype(np.int16)
    scores, samples = _first_scores(model, noise.astype(np.float64))
    return replace(model, known_answer={"microvolts": noise[:, :samples], "scores": scores})


def verify(model: Model, name: str) -> None:
    """Refuse a model that cannot run here, or that runs to another result than in training."""
    try:
        expected = model.known_answer["scores"]
        scores, _ = _first_scores(model, model.known_answer["microvolts"].astype(np.float64))
        if scores.shape != (_SCORES_KEPT, len(model.classes)):
            raise ValueError("it does not give one score per class")
        if not np.allclose(scores, expected, rtol=0, atol=TOLERANCE):
            raise ValueError("it gives the wrong answer to its own test signal")
    except Exception as error:  # onnxruntime's errors share no narrower base
        raise damaged(name, error) from error


def load_verified(path: Path) -> Model:
    model = load_model(path)
    verify(model, str(path))
    return model


def _first_scores(model: Model, microvolts: Floats) -> tuple[Floats, int]:
    decoder, hop = Decoder(model), model.hop_samples
    scores: list[Floats] = []
    end = 0
    while len(scores) < _SCORES_KEPT and end + hop <= microvolts.shape[1]:
        end += hop
        t = (end - 1) / model.rate_hz
        decoder.cue(t)
        scores += [each for _, each in decoder.step(t, microvolts[:, end - hop : end]) or []]
    return np.array(scores[:_SCORES_KEPT]), end
