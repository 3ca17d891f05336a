"""Standby, waking and calling the carer.

Each takes two steps. Efforts of the wearer's own start the prompts. Then the wearer must act on
one prompt and rest on the other, which drift and artefacts do not do.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from brainswitch.conversation.activity import Activity
from brainswitch.conversation.binary_choice import BinaryChoice, Rules
from brainswitch.conversation.choosing import ModelContext
from brainswitch.conversation.events import (
    Called,
    Cell,
    Layout,
    Move,
    Queued,
    RhythmChanged,
    Standby,
    Woke,
)
from brainswitch.conversation.inference.belief import TransitionRates
from brainswitch.conversation.inference.chooser import EFFORTS_TO_SPEAK, Choice
from brainswitch.conversation.inference.offers import OfferPlan, TimedOffer
from brainswitch.conversation.inference.strategies import single
from brainswitch.conversation.speech_schedule import SETTLE_S
from brainswitch.conversation.states import Cause
from brainswitch.conversation.wake_effort import Effort, Rhythm
from brainswitch.events import Chime, Event, Say
from brainswitch.signal.stream import Floats

WAKE, CALL, CANCEL = "Wake", "Call", "Cancel"
QUIET_S, QUIET_SCANNING_S = 120.0, 600.0
QUIET_FLASHING_S, LEAST_QUIET_FLASHING_S = 45.0, 20.0
UNBROKEN_S = 2.5
"""Of good signal, in which a slow flash or two can be sent, drawn and read."""
_RULES = Rules(0.95, idle_prior=0.55, give_up=0.88, most_rounds=9, impatience=0.06)
# Unless rest has lately imitated the rhythm, give a weak wearer more rounds, and wake them sooner.
# A false waking only leads to more offers. A false call alarms the house, so it gets no leeway.
_PATIENT_RULES = replace(_RULES, give_up=0.91, most_rounds=14, impatience=0.03, first_leeway=8)
# Rest imitates one long effort more often than a rhythm.
_RULES_AFTER_A_HOLD = Rules(0.95, idle_prior=0.8, give_up=0.96, most_rounds=9, impatience=0.03)
# With a weak signal it goes on for as long as the evidence needs.
_RULES_WHEN_WEAK = Rules(0.95, idle_prior=0.8, give_up=0.93, most_rounds=30, least_noise=0.85)
_RULES_OF_FLASHES = Rules(
    0.95,
    idle_prior=0.55,
    give_up=0.98,
    most_rounds=12,
    rates=TransitionRates(0.005),
    least_rounds=5,
)

CUED_CALL_EVERY_S, SLOW_CALL_EVERY_S, MOST_LATE_S = 60.0, 30.0, 30.0
_SOON_S = 6.0
_NATS_TO_HURRY, _NATS_TO_ASK = 0.3, 2.0
_BEGINS_TO_WATCH = 0.002  # at each slow flash; rest then starts a waking a few times an hour


class WatchedTile:
    """With flashes, the effort is to keep to Wake or Call, which flash slowly."""

    is_wary = False
    is_under_way = False

    def __init__(self, context: ModelContext) -> None:
        self._chooser, words = context.new_chooser(), context.language.words
        cells = (Cell(WAKE, words("Wake"), "phrase"), Cell(CALL, words("Call"), "phrase"))
        layout, rates = Layout(0.0, cells, page="standby"), TransitionRates(_BEGINS_TO_WATCH)
        self._choice = Choice((WAKE, CALL), layout, np.ones(2), 0.999, rates, is_slow=True)
        self.confirm()

    def restart(self) -> None:
        """What was heard before a brief fault still counts."""
        self._chooser.interrupt()

    def confirm(self) -> None:
        self._chooser.begin(0.0, self._choice)

    def heard(self, t: float, events: list[Event]) -> bool | list[Event]:
        chooser = self._chooser
        chooser.listen(t, events)
        place, sure = chooser.leader()
        if sure < 0.5 or chooser.efforts[place] < EFFORTS_TO_SPEAK:
            return chooser.offer(t)
        chooser.begin(t, self._choice)
        return True


class EffortListener(Activity):
    """Listens for the wearer's own efforts, whenever `is_wanted`."""

    def __init__(self, effort: Effort, is_wanted: Callable[[], bool] = lambda: True) -> None:
        self._effort, self._is_wanted = effort, is_wanted

    @property
    def is_busy(self) -> bool:
        return self._is_wanted() and self._effort.is_under_way

    def step(self, t: float, events: list[Event]) -> list[Event]:
        heard = self._effort.heard(t, events) if self._is_wanted() else []
        return heard if isinstance(heard, list) else [Move(t, Cause.EFFORTS)]

    def resume(self, t: float) -> None:
        self._effort.restart()


class StandbyListener(EffortListener):
    def __init__(self, context: ModelContext, effort: Effort, opens_board: bool) -> None:
        super().__init__(effort)
        self._context, self._opens_board = context, opens_board

    def start(self, t: float) -> list[Event]:
        """Keep the rhythm that the wearer knows. If this model cannot hear it, tell them."""
        rhythm, memory = self._effort, self._context.memory
        if not isinstance(rhythm, Rhythm):
            return []
        if memory.rhythm is None or rhythm.can_hear(memory.rhythm):
            memory.rhythm = memory.rhythm or rhythm.best
            rhythm.use(memory.rhythm)
            return []
        memory.rhythm = replace(rhythm.best, is_new=True)
        return [RhythmChanged(t, rhythm.pattern), *self._teach(t)]

    def enter(self, move: Move | None) -> list[Event]:
        pattern = self._effort.pattern if isinstance(self._effort, Rhythm) else None
        if move is None:
            return [Standby(0.0, pattern)]
        return [Standby(move.t, pattern), Chime(move.t, "standby"), *self._teach(move.t)]

    def leave(self, move: Move) -> list[Event]:
        self._effort.confirm()
        events = [Woke(move.t), Chime(move.t, "wake")]
        if move.cause is Cause.WAKE and (self._opens_board or self._context.memory.is_writing):
            events.append(Move(move.t, Cause.WRITE))
        return events

    def _teach(self, t: float) -> list[Event]:
        rhythm = self._context.memory.rhythm
        if rhythm is None or not rhythm.is_new or not isinstance(self._effort, Rhythm):
            return []
        text = self._context.language.words(
            "The rhythm that wakes the device has changed. "
            "Try for {seconds} seconds and rest for as long, {count} times.",
            seconds=rhythm.effort_s,
            count=rhythm.efforts,
        )
        return [Queued(t, text)]


class ConfirmingPrompts(BinaryChoice):
    """The prompts that follow the wearer's own efforts."""

    def __init__(
        self, context: ModelContext, options: tuple[str, str], confidence: float, effort: Effort
    ) -> None:
        super().__init__(context, options, _RULES)
        self._confidence, self._effort = confidence, effort
        words = context.language.words
        prompts = {WAKE: words("Wake"), CALL: words("Call"), CANCEL: words("Cancel")}
        self._plans = [
            OfferPlan(option, single(place, 2, context.best_action()), (Say(0, prompts[option]),))
            for place, option in enumerate(options)
        ]

    def enter(self, move: Move | None) -> list[Event]:
        assert move is not None
        t, context = move.t, self.context
        if context.flashes:
            return self._flash(t)
        if WAKE in self._options:
            rules = _RULES if self._effort.is_wary else _PATIENT_RULES
        else:
            rules = _RULES_AFTER_A_HOLD if context.can_wake else _RULES_WHEN_WEAK
        self._rules = replace(rules, confidence=self._confidence)
        text = " ".join([context.language.words("Relax"), *(each.text for each in context.hint(t))])
        return [Say(t, text), *self.put(t, context.pace.speech_s(text) + SETTLE_S, self._plans)]

    def _flash(self, t: float) -> list[Event]:
        """Waking stays as dim as standby, and silent: it may be a false start, and night."""
        self._rules = replace(_RULES_OF_FLASHES, confidence=self._confidence)
        return self.put(t, 0.0, self._plans, "waking" if WAKE in self._options else "exchange")

    def conclude(self, t: float, option: str | None, confidence: float) -> list[Event]:
        memory = self.context.memory
        if option in (WAKE, CALL) and WAKE in self._options and memory.rhythm is not None:
            memory.rhythm = replace(memory.rhythm, is_new=False)
        if option == WAKE:
            return [Move(t, Cause.WAKE)]
        if option == CALL:
            return [Move(t, Cause.DONE), Called(t)]
        if self.context.flashes:
            return [Move(t, Cause.DONE)]
        return [Chime(t, "standby" if WAKE in self._options else "wake"), Move(t, Cause.DONE)]


class CallOffer(Activity):
    """Offers "Call" now and then to a wearer who has no better way, and adds up their answers.

    That is a cued model, which can make no long effort, while it scans an AAC device; and any
    model too weak for standby. It goes before `scanner`, which waits for it. Enough evidence only
    starts the call's own prompts.
    """

    def __init__(self, context: ModelContext, scanner: Activity | None = None) -> None:
        self._context, self._scanner = context, scanner or Activity()
        self._is_cued = context.levels.scales[0].cued
        self._is_always_on = self._is_cued and scanner is not None
        self._every_s = CUED_CALL_EVERY_S if self._is_always_on else SLOW_CALL_EVERY_S
        self._action = context.best_action()
        prompt = (Say(0, context.language.words("Call")),)
        self._plan = OfferPlan(CALL, single(0, 1, self._action), prompt)
        self._offer: TimedOffer | None = None
        self._due_t, self._free_t, self._nats = self._every_s, -math.inf, 0.0

    @property
    def is_busy(self) -> bool:
        return self._nats > _NATS_TO_HURRY

    def enter(self, move: Move | None) -> list[Event]:
        self._offer, self._due_t = None, (0.0 if move is None else move.t) + self._every_s
        return []

    def step(self, t: float, events: list[Event]) -> list[Event]:
        context = self._context
        if self._offer is None:
            if t < max(self._due_t, self._free_t) or (context.can_wake and not self._is_always_on):
                return []
            if self._scanner.is_busy and t < self._due_t + MOST_LATE_S:
                return []
            self._offer = TimedOffer(t, self._plan, (CALL,), context.levels.scales, context.pace)
            self._scanner.wait_for_speech(t, self._offer.until_t)
        said = self._offer.step(t, events)
        if not self._offer.over(t):
            return said
        if (readings := self._offer.readings) is not None and self._is_enough(readings):
            said.append(Move(t, Cause.EFFORTS))
        self._offer, self._due_t = None, t + (_SOON_S if self.is_busy else self._every_s)
        return said

    def _is_enough(self, readings: Floats) -> bool:
        """Page's cumulative sum of the log likelihood ratio of trying against resting."""
        levels, row = self._context.levels, self._action - 1
        rest, rise = levels.unprompted_rest(), float(levels.rises[row])
        reading = min(readings[row] - (0.0 if rest is None else rest[row]), rise + 1.5)
        self._nats = max(self._nats + rise * (reading - rise / 2), 0.0)
        if self._nats < _NATS_TO_ASK:
            return False
        self._nats = 0.0
        return True

    def suspend(self, t: float, lasting: bool) -> None:
        self._offer = None

    def resume(self, t: float) -> None:
        self._free_t = max(self._free_t, t)

    def wait_for_speech(self, t: float, until_t: float) -> None:
        self._offer, self._free_t = None, until_t
