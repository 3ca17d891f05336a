"""Sets a drill's flashes beside the model's scores: how they read today, and which letters did."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from brainswitch.calibration.coach import HIT, MISS, Tally
from brainswitch.calibration.events import Prompt
from brainswitch.calibration.warm_up_verdict import WarmUpVerdict, judge_flashes
from brainswitch.conversation.events import Flash, FlashShown, Layout
from brainswitch.conversation.inference.belief import TransitionRates
from brainswitch.conversation.inference.flash_belief import FlashBelief, FlashLevels
from brainswitch.conversation.inference.readings import scale_of
from brainswitch.decode.decoder import LAGS_S
from brainswitch.decode.model import Model
from brainswitch.events import Event, Rehearse, Say, Score
from brainswitch.signal.stream import Floats
from brainswitch.text.language import Language

SURE = 0.95

_MOST_AWAITED = 30
_SAME_CUE_S = 0.01


@dataclass(frozen=True)
class _Read:
    letter: int
    is_wanted: bool
    by_lag: tuple[float, ...]


class FlashCoach:
    """Letters are read as the conversation would, but with no help from the predictor."""

    def __init__(self, model: Model, language: Language) -> None:
        self._model, self._scale = model, scale_of(model)
        self._levels = FlashLevels([self._scale])
        self._first_lags = self._levels.lags
        self._hit, self._miss = map(language.words, (HIT, MISS))
        self._items: list[str] = []
        self._wanted: str | None = None
        self._belief: FlashBelief | None = None
        self._chosen: str | None = None
        self._sent: deque[Flash] = deque(maxlen=_MOST_AWAITED)
        self._shown: deque[tuple[float, Flash]] = deque(maxlen=_MOST_AWAITED)
        self._read: list[_Read] = []
        self._letters_begun = 0
        self.tally = Tally(0, 0, 0)
        """Of letters: those read right, all of them, and those read as another."""

    def follow(self, event: Event) -> list[Event]:
        if isinstance(event, Prompt):
            return self._prompted(event)
        if isinstance(event, Layout) and event.wanted is not None:
            self._items, self._wanted = [c.item for c in event.cells if c.item], event.wanted
        elif isinstance(event, Flash):
            self._sent.append(event)
        elif isinstance(event, FlashShown):
            sent = (each for each in self._sent if abs(each.cue - event.cue) < _SAME_CUE_S)
            self._shown.extend((event.shown_t, each) for each in sent)
        elif isinstance(event, Score) and event.by_lag:
            for shown_t, flash in self._shown:
                if shown_t == event.cue:
                    self._weigh(flash, event.by_lag)
        return []

    def tick(self) -> list[Event]:
        return []

    def end(self, is_complete: bool) -> None:
        """Each letter has been counted, at the rest that follows it."""

    def judge(self) -> WarmUpVerdict | None:
        """Each letter is read at the lag that the others show, so a lucky lag flatters none."""
        readings: dict[bool, list[float]] = {True: [], False: []}
        for letter in {each.letter for each in self._read}:
            lag = int(self._lags([each for each in self._read if each.letter != letter]).argmax())
            for each in self._read:
                if each.letter == letter:
                    readings[each.is_wanted].append(each.by_lag[lag])
        return judge_flashes(self._model, readings[True], readings[False])

    @property
    def lag_s(self) -> float:
        """How much later than in training this screen's flashes are seen."""
        return float(self._lags(self._read) @ LAGS_S)

    def _lags(self, read: list[_Read]) -> Floats:
        """The probability of each, by how far the wanted flashes stand above the others there."""
        wanted, others = (
            np.array([each.by_lag for each in read if each.is_wanted == kind])
            for kind in (True, False)
        )
        if not len(wanted) or not len(others):
            return self._first_lags
        readings = (wanted - others.mean(axis=0)) / self._scale.spread
        fresh = FlashLevels([self._scale])
        limited = readings.clip(-2 * fresh.rise, 2 * fresh.rise)
        log_weights = np.log(self._first_lags) + np.log(fresh.ratios(limited)).sum(axis=0)
        weights = np.exp(log_weights - log_weights.max())
        return np.asarray(weights / weights.sum())

    def _prompted(self, prompt: Prompt) -> list[Event]:
        belief, self._belief = self._belief, None
        if prompt.kind == "trial":
            self._letters_begun += 1
            self._chosen = None
            prior = np.ones(len(self._items))
            self._belief = FlashBelief(self._levels, prior, 0.1, TransitionRates())
        elif prompt.kind == "check":
            return [Rehearse(prompt.t, (self._hit, self._miss))]
        elif prompt.kind == "rest" and belief is not None:
            is_right, was = self._chosen == self._wanted, self.tally
            is_wrong = self._chosen is not None and not is_right
            self.tally = Tally(was.hits + is_right, was.targets + 1, was.false_presses + is_wrong)
            return [Say(prompt.t, self._hit if is_right else self._miss)]
        return []

    def _weigh(self, flash: Flash, by_lag: tuple[float, ...]) -> None:
        if self._belief is None:
            return
        self._read.append(_Read(self._letters_begun, self._wanted in flash.items, by_lag))
        self._belief.update(np.array([item in flash.items for item in self._items]), by_lag)
        if self._chosen is None and self._belief.sure.max() >= SURE:
            self._chosen = self._items[int(self._belief.sure.argmax())]
