"""Scores to presses, so that one sustained intention is one press."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from brainswitch.decode.model import Model, TriggerSettings, log_odds, probability
from brainswitch.decode.stages import Chain
from brainswitch.events import Event, Press, Release

MAX_SENSITIVITY = 2.0
FAINT_WAIT_S = 1.0
"""How long a faint rise is given to reach the trained threshold."""
ATTEMPT_S = 4.0
"""How long a faint press stands for the trained one that may follow it."""

# The shares of the way, down to rest and up to the highest score, that the threshold can go.
_MOST_DOWN, _MOST_UP = 0.85, 0.5
_RARE_SPREADS = 2.0


class Trigger:
    """A sensitivity never moves the level at which a press ends, so it cannot leave one held.

    Below 0, only the higher of the rises that would have pressed still do. Above 0, the trained
    trigger runs on untouched, and a second one adds presses for the faint rises that it misses.
    """

    def __init__(
        self, classes: Sequence[str], settings: TriggerSettings, max_score: float = 1.0
    ) -> None:
        """`max_score` is the most that an effort can score."""
        self._classes, self._settings, self._max_score = classes, settings, max_score
        self.sensitivity = 0.0
        self.threshold = settings.threshold
        self._firm = _Latch(classes, settings)
        self._faint: _Latch | None = None
        self._waiting: Press | None = None
        self._lent: Press | None = None
        """A faint press that is down, and that the trained trigger has not taken over."""

    @classmethod
    def for_model(cls, model: Model) -> "Trigger":
        return cls(model.classes, model.trigger, max_score(model))

    def set_sensitivity(self, sensitivity: float) -> None:
        """Positive makes pressing easier. The ends of the range stay within the model's reach."""
        self.sensitivity = min(max(sensitivity, -MAX_SENSITIVITY), MAX_SENSITIVITY)
        trained, self.threshold = self._settings, self._threshold_at(self.sensitivity)
        self._faint = self._waiting = None
        if trained.release_below >= trained.threshold:  # cued: each score stands alone
            self._firm.move(self.threshold, self.threshold)
            return
        self._firm.move(max(self.threshold, trained.threshold), trained.release_below)
        if self.threshold < trained.threshold:
            self._faint = _Latch(self._classes, replace(trained, threshold=self.threshold))

    def step(self, t: float, scores: Sequence[float]) -> list[Event]:
        firm = self._firm.step(t, scores)
        if self._faint is None and self._lent is None:
            return firm
        faint = [] if self._faint is None else self._faint.step(t, scores)
        if firm or self._firm.held is not None:
            return self._hand_over(t, firm)
        if faint:
            self._waiting = faint[0] if isinstance(faint[0], Press) else None
        if self._lent is not None:
            is_over = self._faint is None or self._faint.held is None
            return self._take_back(t) if is_over or t >= self._lent.t + ATTEMPT_S else []
        return self._lend(t, scores)

    def interrupt(self, t: float) -> list[Event]:
        """Let go, and press again only after a low score.

        A score that is high straight after a fault may be the fault's doing, or the intention
        that has already pressed.
        """
        self._waiting = None
        if self._faint is not None:
            self._faint.interrupt(t)
        return self._take_back(t) + self._firm.interrupt(t)

    def _threshold_at(self, sensitivity: float) -> float:
        if not sensitivity:
            return self._settings.threshold
        level, release = log_odds(self._settings.threshold), log_odds(self._settings.release_below)
        if sensitivity < 0:
            # The way down to the release level is about one swing of this wearer's score.
            swing = level - release if release < level else math.inf
            room = min(swing, _MOST_UP * max(log_odds(self._max_score) - level, 0.0))
        elif release < level:
            # Under even odds, rest is the likelier.
            room = _MOST_DOWN * (level - (max(release, 0.0) if level > 0 else release))
        else:
            room = math.inf
        return probability(level - sensitivity * min(room / MAX_SENSITIVITY, 1.0))

    def _lend(self, t: float, scores: Sequence[float]) -> list[Event]:
        """A rise that has stalled or passed its peak will not reach the trained threshold."""
        if (rise := self._waiting) is None:
            return []
        is_past = scores[self._classes.index(rise.class_name)] < self.threshold
        if not (t >= rise.t + FAINT_WAIT_S or (is_past and len(self._classes) == 1)):
            # One of several classes swings up briefly whenever the wearer leaves another.
            self._waiting = None if is_past else rise
            return []
        self._waiting, self._lent = None, Press(t, rise.class_name)
        return [self._lent]

    def _hand_over(self, t: float, firm: list[Event]) -> list[Event]:
        self._waiting = None
        if self._lent is not None and firm == [Press(t, self._lent.class_name)]:
            self._lent = None
            return []
        return self._take_back(t) + firm

    def _take_back(self, t: float) -> list[Event]:
        lent, self._lent = self._lent, None
        return [] if lent is None else [Release(t, lent.class_name)]


class _Latch:
    """Presses once a class has led at or over the threshold for the dwell. Releases once it has
    stayed under a lower level, or another class takes over, and rests for the refractory time."""

    def __init__(self, classes: Sequence[str], settings: TriggerSettings) -> None:
        self._classes = classes
        self._settings = settings
        self._threshold = settings.threshold
        self._release_below = settings.release_below
        self._leader = self._streak = 0
        self.held: int | None = None
        self._rest_until = -math.inf
        self._awaiting_calm = True  # a score that is high from the start is no intention

    def move(self, threshold: float, release_below: float) -> None:
        self._awaiting_calm = True  # a threshold that moves under the score is no intention
        self._threshold, self._release_below = threshold, release_below

    def step(self, t: float, scores: Sequence[float]) -> list[Event]:
        best = max(scores)
        if self.held is not None:
            own = scores[self.held]
            self._streak = 0 if own >= self._release_below else self._streak + 1
            displaced = best >= self._threshold and best > own
            return (
                self._release(t) if displaced or self._streak >= self._settings.release_hops else []
            )
        if not best >= self._threshold:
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
        self.held, self._streak = leader, 0
        return [Press(t, self._classes[leader])]

    def interrupt(self, t: float) -> list[Event]:
        self._awaiting_calm = True
        return self._release(t)

    def _release(self, t: float) -> list[Event]:
        self._streak = 0
        if self.held is None:
            return []
        released, self.held = self._classes[self.held], None
        self._rest_until = t + self._settings.refractory_s
        return [Release(t, released)]


def max_score(model: Model) -> float:
    """For the weakest class that can press at all. 1 if nothing is known to limit it."""
    tops = _caps(model)
    if not tops and not model.reads_out:  # then responses are in the scores' own log odds
        responses = model.responses.values()
        tops = [probability(each.active_mean + _RARE_SPREADS * each.spread) for each in responses]
    threshold = model.trigger.threshold
    return min((top for top in tops if top > threshold), default=threshold if tops else 1.0)


def _caps(model: Model) -> list[float]:
    """The baseline stage clips. Each class is driven to that limit while the others dip."""
    kinds = [stage.kind for stage in model.scoring]
    if "baseline" not in kinds:
        return []
    stages = model.scoring[kinds.index("baseline") :]
    rest, spread = stages[0].parameters["levels"].T[:2]
    efforts = rest - spread + np.diag(1e3 * spread)
    return [float(Chain(stages).apply(row)[place]) for place, row in enumerate(efforts)]
