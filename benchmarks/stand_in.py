"""A stand-in wearer who wants one thing, in closed loop with the device's own pipeline."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Literal

from trial_player import Doing, TrialPlayer

from brainswitch.app.features.interaction import conductor
from brainswitch.config import Config
from brainswitch.conversation.events import Called, Layout, Offer, Screen, Select, Text, Written
from brainswitch.conversation.inference.offers import FIND_S
from brainswitch.conversation.menus.navigation import BOARD
from brainswitch.conversation.menus.scanner import MenuScanner
from brainswitch.conversation.states import State
from brainswitch.conversation.writing.pages import CALL, DELETE
from brainswitch.decode.model import Model
from brainswitch.events import Event, Say
from brainswitch.pipeline import Pipeline
from brainswitch.signal.stream import Block
from brainswitch_tools.recordings import Recording
from brainswitch_tools.simulator.follower import Sentence

LEAD_IN_S = 30.0
"""Of wanting nothing, before the clock starts."""
HOLD_S, BETWEEN_HOLDS_S = 15.0, 15.0


@dataclass(frozen=True)
class Wish:
    kind: Literal["item", "phrase", "call", "sentence"]
    path: tuple[str, ...]
    """The labels that lead to it, or the sentence."""


@dataclass
class Outcome:
    is_done: bool = False
    seconds: float = 0.0
    """Until it was done, or all the time allowed."""
    watched_s: float = 0.0
    effort_s: float = 0.0
    wrong: int = 0
    """Selections, calls and spoken sentences that were not wanted; with no effort, all of them."""
    holds: int = 0
    holds_heard: int = 0
    characters: int = 0
    """Of the sentence, if it was spoken exactly."""


class StandIn:
    """With `tries` off it does all the same, but each effort is a real trial of rest."""

    def __init__(
        self,
        model: Model,
        run: Recording,
        config: Config,
        wish: Wish,
        seed: int,
        tries: bool,
        aac_items: int,
    ) -> None:
        assert model.idle is not None
        self._pipeline = Pipeline(model, run.channels, run.rate_hz)
        self._pipeline.conductor = self._conductor = conductor(config, model)
        self._player = TrialPlayer(run, model.idle, seed)
        self._wish, self._tries, self._hop_s = wish, tries, model.hop_s
        self._plan: deque[tuple[float, Doing]] = deque()
        self._doing: Doing = "idle"
        self._cells: list[str] = []
        self._board = Text(0.0, "", ())
        self._hold_t, self._held_until_t = LEAD_IN_S, -math.inf
        self._aac_items = aac_items
        self._is_settled = False
        self._outcome = Outcome()

    def open_phoneme_row(self) -> None:
        scanner = self._conductor.activities[State.SCANNING]
        assert isinstance(scanner, MenuScanner)
        for item in (BOARD, BOARD.items[3]):
            scanner.menus.choose(0.0, item)

    def play(self, patience_s: float, by_sight: bool) -> Outcome:
        """With no effort it watches for the whole time, to count all that comes unasked."""
        pipeline, outcome = self._pipeline, self._outcome
        events = pipeline.tell(Screen(0.0, by_sight))
        while pipeline.t < LEAD_IN_S + patience_s:
            for event in events:
                self._hear(event)
            if self._is_settled and self._tries:
                break
            self._act(pipeline.t)
            events = pipeline.step(Block(self._player.read(pipeline.samples_wanted())))
        outcome.watched_s = pipeline.t
        if not self._is_settled:
            outcome.seconds = patience_s
        return outcome

    def _act(self, t: float) -> None:
        if self._conductor.state is State.AWAKE and t >= self._hold_t:
            self._plan = deque([(t, "effort"), (t + HOLD_S, "idle")])
            self._held_until_t, self._hold_t = t + HOLD_S, t + HOLD_S + BETWEEN_HOLDS_S
            self._outcome.holds += 1
        while self._plan and self._plan[0][0] <= t + self._hop_s / 2:
            self._doing = self._plan.popleft()[1]
            self._player.begin(self._doing if self._tries or self._doing == "idle" else "rest")
        self._outcome.effort_s += self._hop_s * (self._doing == "effort")

    def _hear(self, event: Event) -> None:
        if isinstance(event, Offer):
            self._answer(event)
        elif isinstance(event, Layout):
            self._cells = [cell.item for cell in event.cells]
        elif isinstance(event, Text):
            self._board = event
        elif isinstance(event, Say) and self._conductor.state is State.CALLING:
            if event.t <= self._held_until_t + 2:
                self._outcome.holds_heard += 1
                self._plan, self._held_until_t = deque([(event.t, "idle")]), -math.inf
            self._hold_t = event.t + BETWEEN_HOLDS_S
        elif isinstance(event, Select | Called | Written):
            self._judge(event)

    def _answer(self, offer: Offer) -> None:
        assert offer.cue is not None
        assert offer.until is not None
        items = next(iter(offer.groups.values())) if offer.groups else (self._lit(offer.item),)
        is_mine = offer.t >= LEAD_IN_S and self._choice() in items
        find_s = FIND_S * (len(items) > 1)
        # The last offer may run on into this one's prompt, but no further.
        self._plan = deque(step for step in self._plan if step[0] <= offer.cue + find_s)
        self._plan.append((offer.cue + find_s, "effort" if is_mine else "rest"))
        self._plan.append((offer.until + find_s, "idle"))

    def _lit(self, item: str) -> str:
        """A device that was not told how many items there are counts on past the last."""
        if not item.startswith("item "):
            return item
        return f"item {(int(item.split()[1]) - 1) % self._aac_items + 1}"

    def _choice(self) -> str:
        wish, state = self._wish, self._conductor.state
        if wish.kind == "sentence":
            return Sentence(wish.path[0]).next_choice(self._board.text, self._board.choices)
        if state is State.WRITING:
            return CALL if CALL in self._board.choices else DELETE
        if wish.kind != "phrase":
            return wish.path[0]
        return next((label for label in reversed(wish.path) if label in self._cells), "Back")

    def _judge(self, event: Select | Called | Written) -> None:
        wish, outcome = self._wish, self._outcome
        if isinstance(event, Select):
            is_right = self._lit(event.item) == self._choice()
            is_last = wish.kind == "item" or (wish.kind == "phrase" and event.item == wish.path[-1])
        elif isinstance(event, Written):
            is_right = is_last = event.text == wish.path[0]
        else:
            is_right = is_last = wish.kind == "call"
        has_begun = event.t >= LEAD_IN_S
        # A call from a menu has been counted as a selection.
        is_counted = isinstance(event, Called) and self._conductor.state is State.SCANNING
        outcome.wrong += not (is_right and has_begun and self._tries) and not is_counted
        if is_last and has_begun and not self._is_settled:
            self._is_settled, outcome.is_done = True, is_right
            outcome.seconds = event.t - LEAD_IN_S
            outcome.characters = len(wish.path[0]) * isinstance(event, Written)
