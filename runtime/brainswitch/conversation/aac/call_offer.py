"""A cued model can make no long effort, so while it scans an AAC device we offer it the call."""

import math

from brainswitch.conversation.activity import Activity
from brainswitch.conversation.context import Scene
from brainswitch.conversation.events import Move
from brainswitch.conversation.inference.offers import Deal, Turn
from brainswitch.conversation.inference.strategies import single
from brainswitch.conversation.states import Cause
from brainswitch.conversation.wake import CALL
from brainswitch.events import Event, Say

EVERY_S, MOST_LATE_S = 60.0, 30.0


class CallOffer(Activity):
    """Goes before `scanner`, which waits for it. An effort only starts the call's own prompts."""

    def __init__(self, scene: Scene, scanner: Activity) -> None:
        self._scene, self._scanner = scene, scanner
        self._deal = Deal(CALL, single(0, 1, 1), (Say(0, scene.language.words("Call")),))
        self._turn: Turn | None = None
        self._due_t = EVERY_S
        self._free_t = -math.inf

    def enter(self, move: Move | None) -> list[Event]:
        self._turn, self._due_t = None, (0.0 if move is None else move.t) + EVERY_S
        return []

    def step(self, t: float, events: list[Event]) -> list[Event]:
        scales = self._scene.levels.scales
        if self._turn is None:
            if t < max(self._due_t + MOST_LATE_S * self._scanner.is_busy, self._free_t):
                return []
            self._turn = Turn(t, self._deal, (CALL,), scales, self._scene.pace)
            self._scanner.make_way(t, self._turn.until_t)
        said = self._turn.step(t, events)
        if not self._turn.over(t):
            return said
        readings, separation = self._turn.readings, scales[0].separation
        self._turn, self._due_t = None, t + EVERY_S
        # Rare at rest if the model allows, but never out of reach of an average effort.
        if readings is not None and readings[0] >= max(min(2, separation), separation / 2, 1):
            said.append(Move(t, Cause.EFFORTS))
        return said

    def suspend(self, t: float, lasting: bool) -> None:
        self._turn = None

    def resume(self, t: float) -> None:
        self._free_t = max(self._free_t, t)

    def make_way(self, t: float, until_t: float) -> None:
        self._turn, self._free_t = None, until_t
