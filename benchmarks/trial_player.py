"""Plays the scores of a held-out run's real trials to the interactions, as a wearer's responses.

The model reads the run once, unbroken. Each offer then gets the scores of one whole trial over the
window that the model is read in: a movement trial if the item is wanted, and a rest trial if not.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from brainswitch.config import Config
from brainswitch.config.schema import build
from brainswitch.decode.model import Model
from brainswitch.events import Event, Score
from brainswitch.features.interaction import conductor
from brainswitch.intent.conductor import Conductor
from brainswitch.intent.events import Offer
from brainswitch.intent.engine.reading_scale import scale_of
from brainswitch_tools.playback import replay
from brainswitch_tools.recordings import Recording

Trial = list[float]
"""A score a hop; NaN where it was withheld."""


def configured(model: Model, sections: dict[str, Any]) -> Conductor:
    table = {"board": {"channels": list(model.channels)}, **sections}
    return conductor(build(Config, table, Path()), model)


@dataclass(frozen=True)
class HeldOutRun:
    model: Model
    recording: Recording
    active: list[Trial]
    rest: list[Trial]


def cut_trials(model: Model, recording: Recording) -> HeldOutRun:
    scale, hop_s = scale_of(model), model.hop_s
    scores = np.full(round(recording.seconds / hop_s) + 2, np.nan)
    for event in replay(model, recording):
        if isinstance(event, Score):
            scores[round(event.t / hop_s)] = event.scores[scale.class_name]
    active: list[Trial] = []
    rest: list[Trial] = []
    for each in recording.annotations:
        first = round((each.onset_s + scale.start_s) / hop_s) + 1
        last = round((each.onset_s + scale.end_s) / hop_s)
        if each.duration_s >= scale.end_s - 2 * hop_s and last < len(scores):
            (rest if each.label == model.idle else active).append(scores[first : last + 1].tolist())
    return HeldOutRun(model, recording, active, rest)


def spliced_rest(recording: Recording, label: str) -> Recording:
    """The raw rest trials end to end, each shifted so that there is no step at the join."""
    pieces = [recording.microvolts[:, :1]]
    for each in recording.annotations:
        if each.label == label:
            start = round(each.onset_s * recording.rate_hz)
            piece = recording.microvolts[
                :, start : start + int(each.duration_s * recording.rate_hz)
            ]
            pieces.append(piece[:, 1:] - piece[:, :1] + pieces[-1][:, -1:])
    return replace(recording, microvolts=np.hstack(pieces), annotations=())


class Player:
    def __init__(self, run: HeldOutRun, sections: dict[str, Any], seed: int) -> None:
        self.conductor = configured(run.model, sections)
        self.t = 0.0
        self._run, self._scale = run, scale_of(run.model)
        self._chance = np.random.default_rng(seed)
        self._filler = chain.from_iterable(self._deck(run.rest))
        self._planned: dict[int, float] = {}
        self.want(None)

    def want(self, item: str | None) -> None:
        """Both decks are shuffled afresh, so no trial comes again until its deck runs out."""
        self._wish = item
        self._active, self._rest = self._deck(self._run.active), self._deck(self._run.rest)

    def attempt(self) -> None:
        """An effort that nothing prompted, starting now."""
        self._plan(self.t, next(self._active))

    def play(self, seconds: float) -> Iterator[Event]:
        hop_s, name = self._scale.hop_s, self._scale.class_name
        for _ in range(round(seconds / hop_s)):
            self.t += hop_s
            score = self._planned.pop(round(self.t / hop_s), None)
            score = next(self._filler) if score is None else score
            heard: list[Event] = [] if math.isnan(score) else [Score(self.t, {name: score})]
            for event in self.conductor.step(self.t, heard)[len(heard) :]:
                if isinstance(event, Offer) and event.cue is not None:
                    deck = self._active if event.item == self._wish else self._rest
                    self._plan(event.cue, next(deck))
                yield event

    def _plan(self, cue_t: float, trial: Trial) -> None:
        first = math.floor((cue_t + self._scale.start_s) / self._scale.hop_s + 1e-6) + 1
        self._planned.update(enumerate(trial, first))

    def _deck(self, trials: list[Trial]) -> Iterator[Trial]:
        while True:
            yield from (trials[index] for index in self._chance.permutation(len(trials)))
