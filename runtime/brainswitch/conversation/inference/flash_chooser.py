"""Offers by flashes, which overlap: several are on their way before the first has been read."""

import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from brainswitch.conversation.events import Flash, FlashShown
from brainswitch.conversation.inference.chooser import Choice, Chooser
from brainswitch.conversation.inference.flash_belief import FlashBelief, FlashLevels
from brainswitch.conversation.inference.flash_groups import (
    AHEAD_S,
    LEAST_GAP,
    STEP_S,
    FlashGroups,
    Mask,
    Point,
    middle_of,
    on_grid,
    place_at,
)
from brainswitch.conversation.inference.levels import Levels
from brainswitch.decode.model import log_odds, probability
from brainswitch.events import Event, Score

FLASHES_AN_OFFER = 5
"""About as many as light each of a few items once."""
SLOW_STEP_S = (0.55, 0.95)
STRICTER_NATS = 4.1
"""Noise gets many more tries among flashes than among efforts, and certainty costs less time."""

MOST_AT_ONE_SPOT = 8

_STALE_S = 10.0  # with no flash read, after which the wearer may want something else, or nothing
_MOST_NATS = 9.5  # a wearer may always be changing their mind, so more is out of reach
_GAZE_KEPT_S = 30.0
_TO_DRAW_S = 0.02
_OVERDUE_S = 0.4
_LATE_NATS = -4.0
_REMEMBERED_FLASHES = 150


@dataclass
class _Sent:
    cue_t: float
    lit: Mask
    shown_t: float | None = None


class FlashChooser(Chooser):
    belief: FlashBelief

    def __init__(self, levels: Levels, read_s: float, is_showing: Callable[[], bool]) -> None:
        assert isinstance(levels, FlashLevels)
        super().__init__(levels)
        self._flash_levels, self._read_s, self._is_showing = levels, read_s, is_showing
        self._chance = random.Random(0)  # so that the same signal always gives the same events
        self._unread: deque[_Sent] = deque()
        self._is_presented = self._was_showing = self._is_new = False
        self._flashes, self._heard_t = 0, 0.0
        self._gaze: Point | None = None
        self._at_one_spot, self._gaze_t = 0, 0.0

    def begin(self, start_t: float, choice: Choice) -> None:
        self._reset(start_t, choice, _REMEMBERED_FLASHES)
        self._choice, self._layout = choice, on_grid(choice.layout, choice.keep_clear)
        self._groups = FlashGroups(self._layout, self.items, self._chance)
        self._forget_evidence()
        self.interrupt()

    def strict(self, confidence: float) -> float:
        return probability(min(log_odds(confidence) + STRICTER_NATS, _MOST_NATS))

    def note_gaze(self, place: int) -> Point:
        rows, shown = self._layout.rows, [cell.item for cell in self._layout.cells]
        cell = shown.index(self.items[place])
        has_moved = self._gaze is None or place_at(rows, self._gaze) != cell
        # Whoever presses one switch all day looks away in between, or lets standby come.
        has_moved |= self._joined([log_ratios[place] for *_, log_ratios in self._log]) > 0
        has_moved |= self._heard_t - self._gaze_t > self._read_s + _GAZE_KEPT_S
        self._at_one_spot = 1 if has_moved or self.is_stared_at else self._at_one_spot + 1
        self.is_stared_at = self._at_one_spot >= MOST_AT_ONE_SPOT
        self._gaze, self._gaze_t = middle_of(rows, cell), self._heard_t
        return self._gaze

    def present(self, t: float) -> list[Event]:
        self._is_presented, self._was_showing = True, self._is_showing()
        if self._is_new and not self._choice.is_slow:
            self._start_t = max(self._start_t, t + self._read_s + _TO_DRAW_S)
        self._start_t = max(self._start_t, self._flash_levels.last_cue_t + LEAST_GAP * STEP_S)
        self._is_new = False
        return super().present(t)

    def listen(self, t: float, events: list[Event]) -> list[Event]:
        self.has_news = False
        if self._flashes and t - self._heard_t > _STALE_S:
            self._forget_evidence()
        for event in events:
            if isinstance(event, FlashShown):
                for sent in self._unread:
                    if sent.cue_t == event.cue:
                        sent.shown_t = event.shown_t
            elif isinstance(event, Score) and event.by_lag:
                self._read(event)
        oldest_t = t - self._levels.scales[0].end_s - _OVERDUE_S
        while self._unread and self._unread[0].cue_t < oldest_t:  # it was never shown
            self._unread.popleft()
        return []

    def offer(self, t: float) -> list[Event]:
        if self._is_showing() != self._was_showing:
            self.interrupt()
            self._forget_evidence()
        said = [] if self._is_presented else self.present(t)
        while self._was_showing:
            cue_t = round(max(self._start_t, t + AHEAD_S), 4)
            if cue_t > t + AHEAD_S + self._levels.scales[0].hop_s:
                break
            lit, places = self._next_group()
            self._unread.append(_Sent(cue_t, lit))
            items = tuple(self.items[place] for place in np.flatnonzero(lit).tolist())
            said.append(Flash(t, cue_t, items, places))
            self._flash_levels.last_cue_t = cue_t
            step_s = self._chance.uniform(*SLOW_STEP_S) if self._choice.is_slow else STEP_S
            self._start_t = cue_t + step_s
        return said

    def interrupt(self) -> None:
        self._unread.clear()
        self._is_presented = False

    def resume(self, t: float) -> None:
        """The board has stayed in view through a brief fault, and no effort has to fade."""

    def wait_for_speech(self, until_t: float) -> None:
        """Flashes need not be heard."""

    def _forget_evidence(self) -> None:
        choice = self._choice
        self.belief = FlashBelief(self._flash_levels, choice.prior, choice.idle, choice.rates)
        self._log.clear()
        self._flashes, self._is_new = 0, True

    def _joined(self, nats: list[float]) -> int:
        """The first, unless they were clearly late: leaving out weak responses flatters a model."""
        totals = np.cumsum([0.0, *nats])
        return int(totals.argmin()) if totals.min() < _LATE_NATS else 0

    def _next_group(self) -> tuple[Mask, tuple[int, ...]]:
        if self._choice.is_slow:
            return self._groups.next_alone()
        return self._groups.next(self.belief.shares, [sent.lit for sent in self._unread])

    def _read(self, score: Score) -> None:
        sent = next((each for each in self._unread if each.shown_t == score.cue), None)
        if sent is None or sent.shown_t is None:
            return
        while self._unread.popleft() is not sent:
            pass
        self.belief.update(sent.lit, score.by_lag, self._choice.is_slow)
        seen_t = round(sent.shown_t + self._flash_levels.lag_s, 4)
        self._log.append(
            (seen_t, seen_t + STEP_S, sent.lit.astype(np.int64), self.belief.log_ratios)
        )
        self._flashes, self._heard_t = self._flashes + 1, score.t
        self.offers, self.voids, self.has_news = self._flashes // FLASHES_AN_OFFER, 0, True
