"""Scores to presses, so that one sustained intention is one press."""

import math
from collections.abc import Sequence

from brainswitch.decode.model import TriggerSettings
from brainswitch.events import Event, Press, Release
from brainswitch.intent.odds import log_odds, probability

MAX_SENSITIVITY = 2.0


class Trigger:
    """Presses once a class has led at or over the threshold for the dwell. Releases once it has
    stayed under a lower level, or another class takes over, and rests for the refractory time."""

    def __init__(self, classes: Sequence[str], settings: TriggerSettings) -> None:
        self._classes = classes
        self._settings = settings
        self.sensitivity = 0.0
        self.threshold = settings.threshold
        self._release_below = settings.release_below
        self._leader = self._streak = 0
        self._held: int | None = None
        self._rest_until = -math.inf
        self._awaiting_calm = True  # a score that is high from the start is no intention

    def set_sensitivity(self, sensitivity: float) -> None:
        """Lower both levels by this many log odds: positive makes pressing easier."""
        self._awaiting_calm = True  # a threshold that moves under the score is no intention
        self.sensitivity = min(max(sensitivity, -MAX_SENSITIVITY), MAX_SENSITIVITY)
        self.threshold, self._release_below = (
            probability(log_odds(level) - self.sensitivity)
            for level in (self._settings.threshold, self._settings.release_below)
        )

    def step(self, t: float, scores: Sequence[float]) -> list[Event]:
        best = max(scores)
        if self._held is not None:
            own = scores[self._held]
            self._streak = 0 if own >= self._release_below else self._streak + 1
            displaced = best >= self.threshold and best > own
            return (
                self._release(t) if displaced or self._streak >= self._settings.release_hops else []
            )
        if not best >= self.threshold:
            self._streak = 0
            self._awaiting_calm = self._awaiting_calm and not best < self._release_below
            return []
        if self._awaiting_calm or t < self._rest_until:
            return []
        leader = scores.index(best)
        self._streak = self._streak + 1 if leader == self._leader else 1
        self._leader = leader
        if self._streak < self._settings.dwell_hops:
            return []
        self._held, self._streak = leader, 0
        return [Press(t, self._classes[leader])]

    def interrupt(self, t: float) -> list[Event]:
        """Let go, and press again only after a low score.

        A score that is high straight after a fault may be the fault's doing, or the intention
        that has already pressed.
        """
        self._awaiting_calm = True
        return self._release(t)

    def _release(self, t: float) -> list[Event]:
        self._streak = 0
        if self._held is None:
            return []
        released, self._held = self._classes[self._held], None
        self._rest_until = t + self._settings.refractory_s
        return [Release(t, released)]
