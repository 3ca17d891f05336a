"""How a wearer who is not being offered anything asks to be."""

import math
from collections import deque
from collections.abc import Callable
from typing import Protocol

import numpy as np

from brainswitch.conversation.activity import Activity
from brainswitch.conversation.context import WakingRhythm
from brainswitch.conversation.inference.levels import Levels
from brainswitch.conversation.inference.readings import CueReader
from brainswitch.events import Chime, Event
from brainswitch.signal.stream import Floats

TICK_S = 10.0
Pattern = tuple[tuple[float, float], ...]

_PACES = (0.9, 1.0, 1.1)  # nobody counts seconds exactly
_READ_S = 1.75  # of each effort, once the signal has had time to answer
_LEAST_READ_S = 0.75
_RARE = 2.3  # in deviations of rest
_WARINESS, _RETRY_S, _WARY_S = 0.3, 75.0, 600.0
_RUN_ON = 0.4
_LATELY_S = 10.0  # longer than any rest within a rhythm
_LEAST_PAST_S = 10.0  # before the rhythm, to show where rest lies
_WEAKEST = 0.9  # how far under half-way one effort of the rhythm may read
_SPAN_OF_REST = 0.2  # the variance of the resting level over a pattern, about its usual value
_BREAKS_A_VOID = 2  # nobody may be trying, so this is slower to complain than an offer is


class Effort(Protocol):
    def heard(self, t: float, events: list[Event]) -> bool | list[Event]:
        """True once it is heard; until then, what to add to `events`."""

    @property
    def is_under_way(self) -> bool:
        """Whether the wearer may have begun."""

    @property
    def is_wary(self) -> bool:
        """Whether it has lately heard efforts that proved to be none."""

    def restart(self) -> None: ...

    def confirm(self) -> None:
        """What it last heard proved to be the wearer, and so was no false start."""


class _FromRecent:
    """Judges only the readings that have come, unbroken, since it was restarted."""

    length_s: float

    def __init__(self, levels: Levels) -> None:
        self._levels = levels
        self._bins = self._judged = 0
        self._starts_t: deque[float] = deque(maxlen=2)
        self._wariness = 0.0

    @property
    def is_wary(self) -> bool:
        return self._wariness > 0

    @property
    def is_under_way(self) -> bool:
        """Whether any two seconds lately have read like an effort."""
        level = self._levels.recent.level(_LATELY_S)
        if level is None:
            return False
        starts_s = np.arange(2.0, _LATELY_S)
        means = self._means(np.column_stack([starts_s, starts_s - 2]))
        return bool((means.max(axis=1) - level > np.maximum(0.7 * self._rises(), 1.2)).any())

    def restart(self) -> None:
        self._bins = 0

    def confirm(self) -> None:
        self._starts_t.clear()

    def heard(self, t: float, events: list[Event]) -> bool | list[Event]:
        recent = self._levels.recent
        if recent.completed == self._judged:
            return []
        self._judged = recent.completed
        self._bins = min(self._bins + 1, recent.unbroken)
        # False starts raise the bar for a while, though not for a wearer who tries again at once.
        ages_s = (t - start_t for start_t in self._starts_t)
        self._wariness = _WARINESS * sum(_RETRY_S < age_s < _WARY_S for age_s in ages_s)
        if not self._matches(self._bins * recent.bin_s):
            return []
        self._starts_t.append(t)
        recent.drop(self.length_s)
        return True

    def _matches(self, heard_s: float) -> bool:
        raise NotImplementedError

    def _rises(self) -> Floats:
        """From unprompted rest."""
        levels = self._levels
        return np.maximum(levels.rises - [each.unprompted for each in levels.scales], 0.5)

    def _means(self, spans_ago_s: Floats) -> Floats:
        """Classes x spans, where each span is from and to so many seconds ago."""
        recent = self._levels.recent
        ago = np.clip(np.round(spans_ago_s / recent.bin_s).astype(int), 0, recent.bins.shape[1])
        sums = np.pad(np.cumsum(recent.bins[:, : -ago.max() - 1 : -1], axis=1), ((0, 0), (1, 0)))
        first, last = ago.T
        means: Floats = (sums[:, first] - sums[:, last]) / np.maximum(first - last, 1)
        return means


class Rhythm(_FromRecent):
    """A few efforts with rests as long between them, which rest does not imitate."""

    def __init__(self, levels: Levels, confidence: float, best_action: int) -> None:
        """It listens for the usual effort, and for the best class if that is another."""
        super().__init__(levels)
        self._rows = sorted({0, best_action - 1})
        self._scale = scale = levels.scales[best_action - 1]
        self._strictness = min(confidence / 0.95, 1.0)
        self.best = WakingRhythm(
            5 if scale.separation < 1.3 else 4 if scale.separation < 3.5 else 3,
            math.ceil(min(scale.start_s + _READ_S, 1.5 * scale.end_s)),
        )
        """The one that suits this model best."""
        self.use(self.best)

    def can_hear(self, known: WakingRhythm) -> bool:
        """Whether it will do. A rhythm that the wearer knows is worth more than a better one."""
        least_s = min(self._scale.start_s + _LEAST_READ_S, self.best.effort_s)
        is_readable = least_s <= known.effort_s <= 2 * self.best.effort_s
        return is_readable and known.efforts >= self.best.efforts - 1

    def use(self, rhythm: WakingRhythm) -> None:
        self._effort_s = rhythm.effort_s
        starts_s = [2 * rhythm.effort_s * each for each in range(rhythm.efforts)]
        self.pattern: Pattern = tuple((at_s, at_s + rhythm.effort_s) for at_s in starts_s)
        self.length_s = self.pattern[-1][1]

    def _matches(self, heard_s: float) -> bool:
        recent, scale, length_s = self._levels.recent, self._levels.scales[0], self.length_s
        level = recent.level(length_s)
        if level is None or recent.seconds < length_s + _LEAST_PAST_S:
            return False
        spread = recent.spread(scale.end_s - scale.start_s, length_s)
        rises = self._rises() / spread
        for pace in (each for each in _PACES if each * length_s <= heard_s):
            starts_s = pace * np.array(self.pattern)[:, 0]
            edges_s = np.sort([*starts_s, *(starts_s + pace * self._effort_s)])
            ago_s = edges_s[-1] - edges_s
            lag_s = min(scale.start_s, pace * self._effort_s - recent.bin_s)
            # The signal is as slow to fade as to rise, so each window may run on a little.
            spans_s = np.column_stack([ago_s[:-1] - lag_s, ago_s[1:] - _RUN_ON * lag_s])
            spans_s[1::2, 0] -= _RUN_ON * lag_s
            means = self._means(spans_s)
            means = (means - level[:, None]) / spread[:, None]
            if self._stands_out(means[self._rows], rises[self._rows]):
                return True
        return False

    def _stands_out(self, means: Floats, rises: Floats) -> bool:
        """`means` are of efforts and rests in turn. Clipped, so that no one burst is enough."""
        means = np.clip(means, -2, rises[:, None] + 1)
        efforts, rests = means[:, ::2], means[:, 1::2]
        past_s = self._levels.recent.seconds - self.length_s
        usual_variance = _SPAN_OF_REST + self._effort_s / past_s
        count, level_variance = efforts.shape[1], 1 / (1 / usual_variance + rests.shape[1])
        heights = efforts - level_variance * rests.sum(axis=1, keepdims=True)
        deviation = math.sqrt(1 / count + level_variance)
        height = heights.mean(axis=1)
        has_gaps = efforts.mean(axis=1) - rests.mean(axis=1) > height / 2
        has_all = heights.min(axis=1) > rises / 2 - _WEAKEST
        return bool(
            (
                (height > self._strictness * (_RARE + self._wariness) * deviation)
                & has_gaps
                & has_all
            ).any()
        )


class Hold(_FromRecent):
    """One long effort, judged as a whole: at real separations it is sure to dip on the way."""

    def __init__(self, levels: Levels, hold_s: float) -> None:
        super().__init__(levels)
        scale = levels.scales[0]
        self.length_s = hold_s + scale.end_s - scale.start_s
        self._armed = False

    def restart(self) -> None:
        super().restart()
        self._armed = False

    def _matches(self, heard_s: float) -> bool:
        recent, length_s = self._levels.recent, self.length_s
        level = recent.level(length_s)
        if level is None or heard_s < length_s / 4:
            return False
        edges_s = np.linspace(min(length_s, heard_s), 0, 5)
        quarters = self._means(np.column_stack([edges_s[:-1], edges_s[1:]]))[0] - level[0]
        rise = self._rises()[0]
        # A score that is stuck high asks once, and then must come down first.
        self._armed |= quarters[-1] < rise / 2
        is_long = (
            quarters.mean() > max(0.62 * rise, 1.1) + self._wariness / 3
            and quarters.min() > rise - 2.2
        )
        return bool(self._armed and heard_s >= length_s and is_long and quarters.min() > rise / 8)


class CueTone:
    """A cued model can answer only a cue, so a short tone comes now and then."""

    is_under_way = False
    is_wary = True  # one reading is all that it goes by

    def __init__(self, levels: Levels) -> None:
        self._levels = levels
        self._reader: CueReader | None = None
        self._next_t: float | None = None

    def restart(self) -> None:
        self._reader = self._next_t = None

    def confirm(self) -> None:
        return

    def heard(self, t: float, events: list[Event]) -> bool | list[Event]:
        scale = self._levels.scales[0]
        if self._next_t is None:
            self._next_t = t + TICK_S
        if self._reader is not None:
            self._reader.hear(t, events)
            if self._reader.done:
                reading, self._reader = self._reader.reading or 0.0, None
                # Rare at rest if the model allows, but never out of reach of an average effort.
                return reading >= max(min(2, scale.separation), scale.separation / 2, 1) or []
        elif t >= self._next_t:
            self._reader, self._next_t = CueReader(scale, t), t + TICK_S
            return [Chime(t, "cue"), *self._reader.cues()]
        return []


class InterruptionCounter(Activity):
    """Goes with whatever listens for efforts that take `needed_s` of good signal."""

    def __init__(self, needed_s: Callable[[], float]) -> None:
        self._needed_s = needed_s
        self._since_t = 0.0
        self._breaks = 0

    @property
    def voids(self) -> int:
        return self._breaks // _BREAKS_A_VOID

    def step(self, t: float, events: list[Event]) -> list[Event]:
        if t - self._since_t > self._needed_s():
            self._breaks = 0
        return []

    def suspend(self, t: float, lasting: bool) -> None:
        self._breaks = 0 if lasting else self._breaks + 1

    def resume(self, t: float) -> None:
        self._since_t = t
