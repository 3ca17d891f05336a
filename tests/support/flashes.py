"""Drives a conversation by flashes on the sample clock, with made-up scores."""

from collections import deque
from pathlib import Path

import numpy as np

from brainswitch.conversation.events import Flash, FlashShown, Layout, Text
from brainswitch.conversation.inference.flash_groups import middle_of, place_at
from brainswitch.decode.decoder import LAGS_S
from brainswitch.decode.model import Epoch, Response
from brainswitch.events import Score
from brainswitch_tools.simulator.follower import Sentence
from support.interaction import HOP_S, Rig, model_with

EPOCH_S = 0.7
_APART = np.subtract.outer(LAGS_S, LAGS_S)
_NOISE_MIX = np.exp(-((_APART / 0.03) ** 2))
_NOISE_MIX /= np.linalg.norm(_NOISE_MIX, axis=1, keepdims=True)


def model_of_flashes(separation, paradigm="p300"):
    return model_with(
        separation,
        ("target",),
        paradigm=paradigm,
        idle="other",
        epoch=Epoch(0, round(250 * EPOCH_S)),
        responses={"target": Response(0.0, 0.176, separation, 0.0, 1.0)},
    )


class FlashRig(Rig):
    """A flash of `wish` scores `effort` higher at the lag `lag_s`, and lower 80 ms from it.

    The wearer needs `find_s` after each change of text. The screen skips `dropped` of the flashes.
    """

    def __init__(self, text, separation=2.5, *, noise=1.0, seed=0, folder=Path(), showing=True):
        model = model_of_flashes(separation)
        super().__init__(text, separation, noise=noise, seed=seed, model=model, folder=folder)
        self.lag_s, self.find_s, self.dropped = 0.0, 2.5, 0.0
        self.bursts = deque()
        """Added to the next flashes' scores, one each."""
        self.gaze = None
        """A point of the board. The wearer then wants whatever stands there."""
        self._due, self._found_t, self._layout = deque(), 0.0, None
        self.show_screen(showing)

    def tell(self, *events):
        seen = len(self.events)
        super().tell(*events)
        for event in self.events[seen:]:
            if isinstance(event, Text):
                self._found_t = self.t + self.find_s
            elif isinstance(event, Layout):
                self._layout = event
            elif isinstance(event, Flash) and self._chance.random() >= self.dropped:
                self._due.append((event.cue, self._respond(event)))
                self.tell(FlashShown(self.t, event.cue, event.cue))

    def run(self, seconds, until=None):
        for _ in range(round(seconds / HOP_S)):
            seen, scores = len(self.events), []
            self.t += HOP_S
            while self._due and self._due[0][0] + EPOCH_S <= self.t:
                cue, by_lag = self._due.popleft()
                scores.append(Score(self.t, {"target": 0.5}, cue, by_lag=by_lag))
            self.tell(*([] if self.is_faulty else scores))
            for event in self.events[seen:]:
                if until is not None and isinstance(event, until):
                    return event
        return None

    def watch(self, wish, until, seconds=60):
        self.wish = wish
        found = self.run(seconds, until)
        self.wish = None
        return found

    def stare_at(self, item):
        shown = [cell.item for cell in self._layout.cells]
        self.gaze = middle_of(self._layout.rows, shown.index(item))

    def _respond(self, flash):
        wish = self.wish
        if self.gaze is not None:
            wish = self._layout.cells[place_at(self._layout.rows, self.gaze)].item
        if isinstance(wish, Sentence):
            wish = self._board and wish.next_choice(self._board.text, self._board.choices)
        scores = self.drift + self.noise * _NOISE_MIX @ self._chance.normal(size=len(LAGS_S))
        if wish in flash.items and flash.cue >= self._found_t:
            late_s = LAGS_S - self.lag_s
            scores += self.effort * np.cos(late_s * 26) * np.exp(-((late_s / 0.1) ** 2))
        if self.bursts:
            scores += self.bursts.popleft()
        return tuple(scores.tolist())
