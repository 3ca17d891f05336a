"""Hops of clean signal to scores."""

from collections.abc import Iterable
from typing import Literal

from brainswitch.decode.classifier import Classifier
from brainswitch.decode.epochs import EpochCutter
from brainswitch.decode.model import Epoch, Model
from brainswitch.decode.stages import Chain, Stage
from brainswitch.signal.stream import Floats

Arithmetic = Literal["float", "integer"]
Cued = list[tuple[float | None, Floats]]
"""Arrays, each with the time of its cue, or with None if the model is free-running."""


class Framer:
    """The part of a model that needs no labels. Training runs it once over each recording."""

    def __init__(
        self,
        stream: Iterable[Stage],
        epoch: Epoch | None,
        rate_hz: float,
        arithmetic: Arithmetic = "float",
    ) -> None:
        self._stream = Chain(
            stream, {"filters": "integer-filters"} if arithmetic == "integer" else {}
        )
        self._epochs = None if epoch is None else EpochCutter(epoch, rate_hz)

    def cue(self, t: float) -> None:
        if self._epochs is not None:
            self._epochs.cue(t)

    def restart(self) -> None:
        self._stream.restart()
        if self._epochs is not None:
            self._epochs.restart()

    def step(self, t: float, hop: Floats) -> Cued | None:
        """The frames that this hop completes, or None while the window is still filling."""
        frame = self._stream.step(hop)
        if frame is None:
            return None
        return [(None, frame)] if self._epochs is None else [*self._epochs.step(t, frame)]


class Decoder:
    def __init__(self, model: Model, arithmetic: Arithmetic = "float") -> None:
        self._framer = Framer(model.stream, model.epoch, model.rate_hz, arithmetic)
        self._features = Chain(model.features)
        self._classifier = Classifier(model.graph)
        self.scoring = Chain(model.scoring)
        self._read_out = model.classes if model.reads_out else ()
        self.readouts: dict[str, float] | None = None
        """For prompted readings, by class, from the last frame. None: they use the scores."""

    def cue(self, t: float) -> None:
        self._framer.cue(t)

    def restart(self) -> None:
        self._framer.restart()
        self.scoring.restart()

    def step(self, t: float, hop: Floats) -> Cued | None:
        """The scores that this hop completes, or None while the window is still filling."""
        frames = self._framer.step(t, hop)
        return frames and [(cue, self._score(frame)) for cue, frame in frames]

    def _score(self, frame: Floats) -> Floats:
        rows = self._features.apply(frame)[None]
        log_odds = self._classifier.log_odds(rows)[0]
        if self._read_out:
            self.readouts = dict(zip(self._read_out, log_odds.tolist(), strict=False))
        return self.scoring.apply(log_odds)
