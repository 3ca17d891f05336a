"""Standby, waking and calling the carer.

Each takes two steps. Efforts of the wearer's own start the prompts. Then the wearer must act on
one prompt and rest on the other, which drift and artefacts do not do.
"""

import math
from dataclasses import replace

from brainswitch.conversation.activity import Activity
from brainswitch.conversation.binary_choice import BinaryChoice, Rules
from brainswitch.conversation.choosing import ModelContext
from brainswitch.conversation.events import Called, Move, Standby, Woke
from brainswitch.conversation.inference.offers import OfferPlan, TimedOffer
from brainswitch.conversation.inference.strategies import single
from brainswitch.conversation.speech_schedule import SETTLE_S
from brainswitch.conversation.states import Cause
from brainswitch.conversation.wake_effort import Effort, Rhythm
from brainswitch.events import Chime, Event, Say

WAKE, CALL, CANCEL = "Wake", "Call", "Cancel"
QUIET_S, QUIET_SCANNING_S = 120.0, 600.0
LEAST_SEPARATION = 0.4
"""Under this, no wearer could wake the device in a bearable time."""
_RULES = Rules(confidence=0.95, idle_prior=0.55, give_up=0.88, most_rounds=9, impatience=0.06)
# Rest imitates one long effort more often than a rhythm, and a false call alarms the house.
_RULES_AFTER_A_HOLD = replace(_RULES, idle_prior=0.8, give_up=0.96, impatience=0.03)
EVERY_S, MOST_LATE_S = 60.0, 30.0


class EffortListener(Activity):
    """Listens for the wearer's own efforts."""

    def __init__(self, effort: Effort) -> None:
        self._effort = effort

    def step(self, t: float, events: list[Event]) -> list[Event]:
        heard = self._effort.heard(t, events)
        return heard if isinstance(heard, list) else [Move(t, Cause.EFFORTS)]

    def resume(self, t: float) -> None:
        self._effort.restart()


class StandbyListener(EffortListener):
    def __init__(self, context: ModelContext, effort: Effort, opens_board: bool) -> None:
        super().__init__(effort)
        self._context, self._opens_board = context, opens_board
        self._pattern = effort.pattern if isinstance(effort, Rhythm) else None

    def enter(self, move: Move | None) -> list[Event]:
        if move is None:
            return [Standby(0.0, self._pattern)]
        return [Standby(move.t, self._pattern), Chime(move.t, "standby")]

    def leave(self, move: Move) -> list[Event]:
        self._effort.confirm()
        events = [Woke(move.t), Chime(move.t, "wake")]
        if move.cause is Cause.WAKE and (self._opens_board or self._context.memory.is_writing):
            events.append(Move(move.t, Cause.WRITE))
        return events


class ConfirmingPrompts(BinaryChoice):
    """The prompts that follow the wearer's own efforts."""

    def __init__(self, context: ModelContext, options: tuple[str, str], confidence: float) -> None:
        rules = _RULES if WAKE in options else _RULES_AFTER_A_HOLD
        super().__init__(context, options, replace(rules, confidence=confidence))
        words = context.language.words
        prompts = {WAKE: words("Wake"), CALL: words("Call"), CANCEL: words("Cancel")}
        self._plans = [
            OfferPlan(option, single(place, 2, context.best_action()), (Say(0, prompts[option]),))
            for place, option in enumerate(options)
        ]

    def enter(self, move: Move | None) -> list[Event]:
        assert move is not None
        t, context = move.t, self.context
        text = " ".join([context.language.words("Relax"), *(each.text for each in context.hint(t))])
        return [Say(t, text), *self.put(t, context.pace.speech_s(text) + SETTLE_S, self._plans)]

    def conclude(self, t: float, option: str | None, confidence: float) -> list[Event]:
        if option == WAKE:
            return [Move(t, Cause.WAKE)]
        if option == CALL:
            return [Move(t, Cause.DONE), Called(t)]
        return [Chime(t, "standby" if WAKE in self._options else "wake"), Move(t, Cause.DONE)]


class CallOffer(Activity):
    """A cued model can make no long effort, so while it scans an AAC device we offer it the call.

    It goes before `scanner`, which waits for it. An effort only starts the call's own prompts.
    """

    def __init__(self, context: ModelContext, scanner: Activity) -> None:
        self._context, self._scanner = context, scanner
        self._plan = OfferPlan(CALL, single(0, 1, 1), (Say(0, context.language.words("Call")),))
        self._offer: TimedOffer | None = None
        self._due_t = EVERY_S
        self._free_t = -math.inf

    def enter(self, move: Move | None) -> list[Event]:
        self._offer, self._due_t = None, (0.0 if move is None else move.t) + EVERY_S
        return []

    def step(self, t: float, events: list[Event]) -> list[Event]:
        scales = self._context.levels.scales
        if self._offer is None:
            if t < max(self._due_t + MOST_LATE_S * self._scanner.is_busy, self._free_t):
                return []
            self._offer = TimedOffer(t, self._plan, (CALL,), scales, self._context.pace)
            self._scanner.wait_for_speech(t, self._offer.until_t)
        said = self._offer.step(t, events)
        if not self._offer.over(t):
            return said
        readings, separation = self._offer.readings, scales[0].separation
        self._offer, self._due_t = None, t + EVERY_S
        # Rare at rest if the model allows, but never out of reach of an average effort.
        if readings is not None and readings[0] >= max(min(2, separation), separation / 2, 1):
            said.append(Move(t, Cause.EFFORTS))
        return said

    def suspend(self, t: float, lasting: bool) -> None:
        self._offer = None

    def resume(self, t: float) -> None:
        self._free_t = max(self._free_t, t)

    def wait_for_speech(self, t: float, until_t: float) -> None:
        self._offer, self._free_t = None, until_t
