"""Raw EEG for a stand-in wearer, spliced from one real run as they try, rest or do nothing.

An effort is a real trial from its cue, and is followed by that trial's real ending, whatever is
offered next. So what one offer leaves in the next reading is real. Trials are dealt from shuffled
decks and reused, which also turns the run's slow drift into noise between offers.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal

import numpy as np

from brainswitch.signal.stream import Floats
from brainswitch_tools.recordings import Recording

ENDING_S = 2.0
WARNING_S = 1.0
"""A beep came this long before each cue, so idle time stops there."""
RISE_S = 1.0
"""Left off each further trial of a long effort."""
FADE_S = 0.08

Doing = Literal["effort", "rest", "idle"]
Span = tuple[int, int]


class TrialPlayer:
    def __init__(self, recording: Recording, rest_label: str, seed: int) -> None:
        self._microvolts, self._rate_hz = recording.microvolts, recording.rate_hz
        self._chance = np.random.default_rng(seed)
        spans: dict[Doing, list[Span]] = {"effort": [], "rest": [], "idle": []}
        ending, warning = self._samples(ENDING_S), self._samples(WARNING_S)
        trials = [(0, 0)]
        for each in sorted(recording.annotations, key=lambda each: each.onset_s):
            span = self._samples(each.onset_s), self._samples(each.onset_s + each.duration_s)
            trials.append(span)
            if each.onset_s + each.duration_s + ENDING_S + 1 < recording.seconds:
                spans["rest" if each.label == rest_label else "effort"].append(span)
        gaps = ((end + ending, start - warning) for (_, end), (start, _) in pairwise(trials))
        spans["idle"] = [(start, end) for start, end in gaps if end - start > warning]
        self._decks = {doing: self._deck(found) for doing, found in spans.items()}
        angles = np.linspace(0, np.pi / 2, self._samples(FADE_S) + 2)[1:-1]
        self._fade_in, self._fade_out = np.sin(angles), np.cos(angles)
        self._doing: Doing = "idle"
        self._is_ending = False
        self._at, self._end = next(self._decks["idle"])
        self._left_at: int | None = None

    def begin(self, doing: Doing) -> None:
        """From the next sample. Only another effort cuts into the ending of one."""
        before, self._doing = self._doing, doing
        if before == "effort" and doing != "effort":
            self._jump(self._end, self._end + self._samples(ENDING_S))
            self._is_ending = True
        elif doing == "effort" or (doing == "rest" and not self._is_ending):
            self._jump(*next(self._decks[doing]))

    def read(self, samples: int) -> Floats:
        """At least as many as a fade has."""
        if self._at >= self._end:
            start, end = next(self._decks[self._doing])
            self._jump(start + self._samples(RISE_S) * (self._doing != "idle"), end)
        piece = self._microvolts[:, self._at : self._at + samples].copy()
        if self._left_at is not None:  # by sine and cosine, so that the power does not dip
            fade = len(self._fade_in)
            left = self._microvolts[:, self._left_at : self._left_at + fade]
            piece[:, :fade] = piece[:, :fade] * self._fade_in + left * self._fade_out
        self._at, self._left_at = self._at + samples, None
        return piece

    def _jump(self, start: int, end: int) -> None:
        if self._left_at is None and start != self._at:
            self._left_at = self._at
        self._at, self._end, self._is_ending = start, end, False

    def _samples(self, seconds: float) -> int:
        return round(seconds * self._rate_hz)

    def _deck(self, spans: list[Span]) -> Iterator[Span]:
        while True:
            yield from (spans[index] for index in self._chance.permutation(len(spans)))
