"""Hops of clean signal to scores."""

from collections import deque
from collections.abc import Iterable
from typing import Literal

import numpy as np
import onnxruntime
from numpy.typing import NDArray

from brainswitch.decode.model import Epoch, Model, log_odds
from brainswitch.decode.stages import Chain, Stage
from brainswitch.signal.stream import Floats

INPUT, OUTPUT = "features", "log_odds"
Arithmetic = Literal["float", "integer"]
Cued = list[tuple[float | None, Floats]]
"""Arrays, each with the time of its cue, or with None if the model is free-running."""
LAGS_S = np.arange(-6, 11) * 0.012
"""How much later than in training a screen may show a flash, and still be read."""


class Classifier:
    def __init__(self, graph: bytes) -> None:
        options = onnxruntime.SessionOptions()
        # The default, a spinning thread per core, would drain a battery for no gain.
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        options.add_session_config_entry("session.inter_op.allow_spinning", "0")
        options.add_session_config_entry("session.load_model_format", "ONNX")
        options.enable_cpu_mem_arena = False
        options.log_severity_level = 4
        self._session = onnxruntime.InferenceSession(
            graph, options, providers=["CPUExecutionProvider"], enable_fallback=False
        )

    def log_odds(self, rows: Floats) -> Floats:
        (result,) = self._session.run([OUTPUT], {INPUT: rows.astype(np.float32)})
        return np.asarray(result, np.float64)


class EpochCutter:
    def __init__(self, epoch: Epoch, rate_hz: float) -> None:
        self._epoch = epoch
        self._rate_hz = rate_hz
        # A second to spare, for a cue that is reported after the fact.
        self._capacity = epoch.samples + max(-epoch.start_samples, 0) + round(rate_hz)
        self._held: Floats | None = None
        self._cues: deque[float] = deque()

    def cue(self, t: float) -> None:
        """Cues come in order of time, and may come ahead of it."""
        self._cues.append(t)

    def restart(self) -> None:
        self._held = None

    def step(self, t: float, hop: Floats) -> list[tuple[float, Floats]]:
        """Each cue whose epoch is now complete, with that epoch. One that spans a break is lost."""
        held = hop if self._held is None else np.concatenate([self._held, hop], axis=-1)
        self._held = held[..., -self._capacity :]
        length, complete = held.shape[-1], []
        while self._cues:
            age = round((t - self._cues[0]) * self._rate_hz)
            start = length - 1 - age + self._epoch.start_samples
            if start + self._epoch.samples > length:
                break
            cue = self._cues.popleft()
            if start >= 0:
                complete.append((cue, held[..., start : start + self._epoch.samples]))
        return complete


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
    def __init__(
        self, model: Model, arithmetic: Arithmetic = "float", tries_lags: bool = False
    ) -> None:
        """With `tries_lags`, each cue is also scored as if it had come each of `LAGS_S` later."""
        epoch = model.epoch
        self._lagged: NDArray[np.intp] | None = None  # lags x samples, as places in a wider epoch
        if tries_lags and epoch is not None:
            shifts = np.rint(LAGS_S * model.rate_hz).astype(np.intp)
            self._lagged = shifts[:, None] - shifts[0] + np.arange(epoch.samples)
            epoch = Epoch(epoch.start_samples + int(shifts[0]), epoch.samples - int(shifts[0]))
            # Waiting for the end of the latest would delay every choice, and the end tells little.
            self._lagged = np.minimum(self._lagged, epoch.samples)
        self.by_lag: dict[float | None, tuple[float, ...]] = {}
        """For each cue of the last hop, the log odds of its first class at each lag."""
        self._framer = Framer(model.stream, epoch, model.rate_hz, arithmetic)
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
        if frames and self._lagged is not None:
            return self._score_lags(frames, self._lagged)
        return frames and [(cue, self._score(frame)) for cue, frame in frames]

    def _score_lags(self, frames: Cued, lagged: NDArray[np.intp]) -> Cued:
        results: Cued = []
        self.by_lag = {}
        for cue, frame in frames:
            padded = np.concatenate([frame, np.zeros_like(frame[..., :1])], axis=-1)
            rows = self._features.apply(np.moveaxis(padded[..., lagged], -2, 0))
            scores = self.scoring.apply(self._classifier.log_odds(rows))
            self.by_lag[cue] = tuple(map(log_odds, scores[:, 0].tolist()))
            results.append((cue, scores[np.abs(LAGS_S).argmin()]))
        return results

    def _score(self, frame: Floats) -> Floats:
        rows = self._features.apply(frame)[None]
        evidence = self._classifier.log_odds(rows)[0]
        if self._read_out:
            self.readouts = dict(zip(self._read_out, evidence.tolist(), strict=False))
        return self.scoring.apply(evidence)
