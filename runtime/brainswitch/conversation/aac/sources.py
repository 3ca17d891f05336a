"""Scanning on an AAC device, whose items we know only by their place in the pass."""

import logging
import math
import statistics
from collections import deque
from typing import Literal

import numpy as np

from brainswitch.config import Config
from brainswitch.config.interaction import ScanSettings
from brainswitch.conversation.aac.scanner import Heard, Scanner, Source
from brainswitch.conversation.choosing import ModelContext
from brainswitch.conversation.events import Highlight, Offer, Select
from brainswitch.conversation.inference.effort_belief import CARRY_S
from brainswitch.conversation.inference.levels import Levels
from brainswitch.conversation.inference.readings import CueReader, ReadingScale
from brainswitch.conversation.question import RELAX
from brainswitch.conversation.speech_schedule import SETTLE_S
from brainswitch.errors import UserError
from brainswitch.events import Chime, Event, Fault, Problem, Pulse, Recovered, Say

log = logging.getLogger(__name__)

SELECT_JACK, ADVANCE_JACK = 1, 2
PRESS_S = 0.3
"""How long an item must stay lit after the decision, for the AAC device to accept the press."""

_OPEN_S = 0.3  # between two pulses, so that the AAC device sees two
_AFTER_SELECTION_S = 3.0
_LET_GO_S = 0.5  # between the end of one reading and the next step
_STEP_TOLERANCE = 0.2
_SOURCE = "scan"
_LONGEST_STEP_S = 120.0

NO_STEPS = Problem(
    "no-steps",
    "The sensor sees no steps from the AAC device.",
    "Check that it is on and scanning, and that the sensor is in place.",
)


class _AacSource:
    def __init__(self, levels: Levels, settings: ScanSettings) -> None:
        self.items = settings.items
        self.lost_count = False
        self._levels = levels
        self._delay_s = settings.cue_delay_s
        self._readers: list[CueReader] = []
        self._is_rest = self._is_after_pause = False
        self._heard_t = -math.inf
        self._steps = 0
        self._quiet_until_t = SETTLE_S

    @property
    def _scale(self) -> ReadingScale:
        return self._levels.scales[0]

    def select(self, t: float, confidence: float) -> list[Event]:
        events = [Select(t, self._label(), confidence), Pulse(t, SELECT_JACK)]
        self._quiet_until_t = t + _AFTER_SELECTION_S
        self._steps = 0
        return events

    def interrupt(self, t: float, lasting: bool) -> None:
        self._readers = []
        self._quiet_until_t = max(self._quiet_until_t, t + SETTLE_S)

    def stop(self, t: float) -> list[Event]:
        return []

    def _item(self) -> int:
        return self._steps if self.items is None else self._steps % self.items

    def _label(self) -> str:
        return f"item {self._item() + 1}"

    def _make_offer(
        self, t: float, cue_t: float, step_s: float, is_rest: bool = False
    ) -> list[Event]:
        self._readers = [CueReader(scale, cue_t) for scale in self._levels.scales]
        self._is_rest, self._is_after_pause = is_rest, cue_t - self._heard_t > CARRY_S
        offer = Offer(t, RELAX if is_rest else self._label(), round(cue_t, 4), round(t + step_s, 4))
        return [offer, *self._readers[0].cues()]

    def _listen(self, t: float, events: list[Event]) -> Heard | None:
        for reader in self._readers:
            reader.hear(t, events)
        if not self._readers or not all(reader.done for reader in self._readers):
            return None
        readings, self._readers = [reader.reading for reader in self._readers], []
        if None in readings:
            return None
        self._heard_t = t
        return Heard(self._item(), np.array(readings), self._is_rest, self._is_after_pause)


class StepSource(_AacSource):
    """We pulse one jack to advance and the other to select. A tone offers the same item again."""

    can_stay = True

    def __init__(
        self, context: ModelContext, settings: ScanSettings, pulse_s: float, speaks: bool
    ) -> None:
        super().__init__(context.levels, settings)
        scale = self._scale
        self.can_ask_for_rest = speaks
        self._pulse_s, self._relax = pulse_s, context.language.words("Relax")
        busy_s = max(self._delay_s + scale.end_s, pulse_s + _OPEN_S)
        busy_s += scale.hop_s if scale.cued else _LET_GO_S
        self._step_s = context.pace.step_s(busy_s, scale.hop_s, scale.trained_step_s)
        self._next: Literal["advance", "rest", "again"] = "again"
        self._next_t = self._open_t = 0.0

    def step(self, t: float, events: list[Event]) -> tuple[list[Event], Heard | None]:
        heard = self._listen(t, events)
        return ([] if heard else self._offer_if_due(t)), heard

    def decline(self, t: float, stay: bool) -> list[Event]:
        # A rest between two efforts is what tells them from drift.
        is_rest_due = self.can_ask_for_rest and not self._is_rest
        self._next = "advance" if not stay else "rest" if is_rest_due else "again"
        return self._offer_if_due(t)

    def interrupt(self, t: float, lasting: bool) -> None:
        super().interrupt(t, lasting)
        self._next_t = 0.0
        self.lost_count |= t < self._open_t  # the fault cut the pulse short

    def _offer_if_due(self, t: float) -> list[Event]:
        due_t = max(self._next_t, self._quiet_until_t) - self._scale.hop_s / 2
        if self._readers or t < due_t:
            return []
        kind, self._next, self._next_t = self._next, "again", t + self._step_s
        if kind == "rest":
            return [Say(t, self._relax), *self._make_offer(t, t, self._step_s, is_rest=True)]
        if kind == "again":
            return [Chime(t, "cue"), *self._make_offer(t, t, self._step_s)]
        self._steps, self._open_t = self._steps + 1, t + self._pulse_s
        return [Pulse(t, ADVANCE_JACK), *self._make_offer(t, t + self._delay_s, self._step_s)]


class SensorSource(_AacSource):
    """The AAC device scans by itself, and a sensor tells us of each step."""

    can_stay = can_ask_for_rest = False

    def __init__(self, levels: Levels, settings: ScanSettings) -> None:
        super().__init__(levels, settings)
        scale = self._scale
        self._needed_s = self._delay_s + scale.end_s + scale.hop_s + PRESS_S
        self._gaps_s: deque[float] = deque(maxlen=5)
        self._last_t: float | None = None
        self._too_fast = self._is_still = False
        self._still_s = 0.0

    def step(self, t: float, events: list[Event]) -> tuple[list[Event], Heard | None]:
        added: list[Event] = []
        for event in events:
            if isinstance(event, Highlight):
                added += self.stop(t) if self._is_still else []
                self._still_s = 0.0
                added += self._follow(event.t)
        self._still_s += self._scale.hop_s
        if self._still_s > _LONGEST_STEP_S and not self._is_still:
            self._is_still, self._last_t, self.lost_count = True, None, True
            added.append(NO_STEPS.as_fault(t, _SOURCE))
        return added, self._listen(t, events)

    def select(self, t: float, confidence: float) -> list[Event]:
        self._last_t = None  # the AAC device starts afresh, in its own time
        return super().select(t, confidence)

    def decline(self, t: float, stay: bool) -> list[Event]:
        return []

    def interrupt(self, t: float, lasting: bool) -> None:
        super().interrupt(t, lasting)
        if lasting:
            self._last_t = None

    def stop(self, t: float) -> list[Event]:
        was_faulty = self._too_fast or self._is_still
        self._too_fast = self._is_still = False
        self._still_s = 0.0
        return [Recovered(t, _SOURCE)] if was_faulty else []

    def _follow(self, t: float) -> list[Event]:
        self._readers = []
        last_t, self._last_t = self._last_t, t
        if last_t is not None and t > last_t:
            self._gaps_s.append(t - last_t)
            self._count(t - last_t)
        if len(self._gaps_s) < 2:
            return []  # until the step is known, a press might land on the next item
        step_s = statistics.median_low(self._gaps_s)
        news = self._judge_speed(t, step_s)
        if self._too_fast or t + self._scale.start_s < self._quiet_until_t:
            return news
        return news + self._make_offer(t, t + self._delay_s, step_s)

    def _count(self, gap_s: float) -> None:
        """Highlights that went unseen, as during a fault, are counted by the clock."""
        steps = gap_s / statistics.median_low(self._gaps_s)
        self._steps += max(round(steps), 1)
        self.lost_count |= steps < 0.5 or abs(steps - round(steps)) > _STEP_TOLERANCE

    def _judge_speed(self, t: float, step_s: float) -> list[Event]:
        was_too_fast, self._too_fast = self._too_fast, step_s < self._needed_s
        if self._too_fast == was_too_fast:
            return []
        if was_too_fast:
            return [Recovered(t, _SOURCE)]
        remedy = f"Set its scan step to at least {self._needed_s + 0.1:.1f} seconds."
        return [Fault(t, "The AAC device scans too fast to follow.", remedy, "too-fast", _SOURCE)]


def aac_scanner(config: Config, settings: ScanSettings, context: ModelContext) -> Scanner:
    scanner = Scanner(_source(config, settings, context), context.levels, settings)
    if not scanner.can_select:
        remedy = "Set items, so that passes add up" if settings.items is None else "Raise passes"
        raise UserError(
            f"[scan] could never select: this model is too weak to reach confidence = "
            f"{settings.confidence:g}. {remedy}, lower confidence, or train a better model."
        )
    if scanner.has_one_look:
        log.warning(
            "With a sensor and no [scan] items, a selection rests on one effort. Set items."
        )
    return scanner


def _source(config: Config, settings: ScanSettings, context: ModelContext) -> Source:
    contacts = [each for each in (config.switch, config.keyboard) if each is not None]
    if not contacts:
        raise UserError(f'[scan] mode = "{settings.mode}" needs [switch] or [keyboard]. Add one.')
    if settings.mode == "sensor":
        return SensorSource(context.levels, settings)
    if config.keyboard is None and config.switch is not None and config.switch.second_pin is None:
        raise UserError('[scan] mode = "step" needs two jacks. Add second_pin = 27 to [switch].')
    if not config.speech.enabled:
        log.warning("With speech off, a selection can rest on one long effort. Turn speech on.")
    pulse_s = max(each.pulse_ms for each in contacts) / 1000
    return StepSource(context, settings, pulse_s, config.speech.enabled)
