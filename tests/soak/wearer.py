"""A synthetic wearer who wants one thing after another, from whatever state the device is in."""

import math
from collections import deque
from itertools import cycle

from brainswitch.conversation.events import Ask, Called, Layout, Offer, Standby, Text, Written
from brainswitch.conversation.inference.offers import FIND_S
from brainswitch.conversation.states import State
from brainswitch.conversation.writing.pages import CALL, DELETE, LEAVE
from brainswitch.events import Press, Say
from brainswitch_tools.simulator.follower import Sentence
from brainswitch_tools.simulator.wearer import SyntheticWearer
from soak.result import GIVEN_UP

EFFORT = "right"
PATIENCE_S = 240.0
"""Of calm in which the device is free to listen. A sentence, of many choices, gets twice it."""
PRESS_S, HOLD_S, BREATHER_S = 5.0, 16.0, 7.0
SENTENCES = ("i am cold", "thank you", "go on")
PATHS = {
    "phrase": ("People", "Thanks"),
    "urgent phrase": ("Urgent", "Suction"),
    "item": ("item 2",),
    "sleep": ("Sleep",),
    "call": ("Call",),
    "sentence": ("Write",),
}
BURST_MICROVOLTS = 3000.0


class Wearer:
    """The board reads it as its source."""

    def __init__(self, model, chance, clock, result):
        self.channels, self.rate_hz = model.channels, model.rate_hz
        self._eeg = SyntheticWearer(model.channels, run=1)
        self._chance, self._clock, self._result = chance, clock, result
        self.wish = self.answer = self._standby = self._board = self._listed = None
        self.is_dozing = False
        self.tried_s = self.burst_until_s = -math.inf
        self.wanted = None
        """The item of the last offer that they tried for."""
        self._efforts, self._cells, self._is_counted = deque(), (), False
        self._free_s = self._waited_s = 0.0
        self._rest_until_s = BREATHER_S

    def take_up(self, kinds):
        if kinds != self._listed:
            self._listed, self._kinds, self.wish = kinds, cycle(kinds), None

    def start_again(self):
        """The carer has undone their progress, which is no fault of the device."""
        self._waited_s = 0.0

    def read(self, samples):
        microvolts = self._eeg.read(samples)
        self._eeg._past.clear()  # or its own diary would be taken for a leak
        if self._clock.now_s < self.burst_until_s:
            microvolts += self._chance.normal(0, BURST_MICROVOLTS, microvolts.shape)
        return microvolts

    def step(self, state, seconds, is_calm):
        now_s = self._clock.now_s
        if self.wish is None and now_s >= self._rest_until_s:
            self.wish, self._waited_s = next(self._kinds), 0.0
            self.sentence = Sentence(self._chance.choice(SENTENCES))
        if self.wish is not None and not self.is_dozing:
            if not self._efforts and now_s >= self._free_s:
                self._ask_for_attention(state, is_calm)
            is_free = state not in (State.PAUSED, State.CALIBRATING, State.QUESTION)
            self._waited_s += seconds * (is_calm and is_free)
            self._result.wishing_s += seconds * (is_calm and is_free)
            if self._waited_s > PATIENCE_S * (2 if self.wish == "sentence" else 1):
                self._result.note(GIVEN_UP, f"{self.wish}, in {state}")
                self._result.wishes[self.wish] += 0
                self._rest()
        while self._efforts and now_s >= self._efforts[0][1]:
            self._efforts.popleft()
        is_trying = bool(self._efforts) and now_s >= self._efforts[0][0]
        self._eeg.intend(EFFORT if is_trying else None)
        self.tried_s = now_s if is_trying else self.tried_s

    def hear(self, event, state):
        if isinstance(event, Offer):
            self._answer_offer(event, state)
        elif isinstance(event, Ask):
            self.answer = self._chance.choice(["Yes", "No", None])
            self._plan()
        elif isinstance(event, Standby):
            self._standby = event
        elif isinstance(event, Text):
            self._board = event
        elif isinstance(event, Layout):
            self._cells = [cell.item for cell in event.cells]
        elif isinstance(event, Say) and state in (State.WAKING, State.CALLING, State.PAUSED):
            if self.wanted is None:
                self._plan()
        elif isinstance(event, Press):
            self._result.presses += self._is_counted
            self._is_counted = False
        if self.wish is not None and self._grants(event):
            self._result.wishes[self.wish] += 1
            self._rest()

    def _grants(self, event):
        if self.wish in ("call", "urgent phrase"):
            return isinstance(event, Called) and (event.about is None) == (self.wish == "call")
        if self.wish == "sentence":
            return isinstance(event, Written) and event.text == self.sentence
        if self.wish == "press":
            return isinstance(event, Press) and bool(self._efforts)
        return event.name == "select" and event.item == PATHS[self.wish][-1]

    def _rest(self):
        self.wish = None
        self._rest_until_s = self._clock.now_s + self._chance.choice([3, 3, 10, 90])

    def _plan(self, *spans_s):
        now_s = self._clock.now_s
        self._efforts = deque((now_s + on_s, now_s + off_s) for on_s, off_s in spans_s)
        self._free_s = (self._efforts[-1][1] if spans_s else now_s) + BREATHER_S
        self._is_counted = False

    def _ask_for_attention(self, state, is_calm):
        if state is State.STANDBY:
            self._plan(*self._standby.efforts)
        elif self.wish == "call" and state is State.AWAKE:
            self._plan((0, HOLD_S))
        elif state is State.AWAKE:
            self._plan((0, PRESS_S))
            self._is_counted = is_calm
            self._result.attempts += is_calm
        else:
            return
        self.wanted = None

    def _answer_offer(self, offer, state):
        items = offer.groups[EFFORT] if offer.groups else (offer.item,)
        if (choice := self._choice(state)) in items:
            self.wanted, late_s = choice, FIND_S * (len(items) > 1) - offer.t
            self._plan((offer.cue + late_s, offer.until + late_s))
        else:
            self._plan()

    def _choice(self, state):
        if state is State.QUESTION:
            return self.answer
        if self.wish is None or self.is_dozing:
            return None
        if state in (State.WAKING, State.CALLING):
            return "Call" if self.wish == "call" else "Wake"
        if state is State.WRITING:
            if self.wish == "sentence":
                return self.sentence.next_choice(self._board.text, self._board.choices)
            control = CALL if self.wish == "call" else LEAVE
            return control if control in self._board.choices else DELETE
        path = PATHS[self.wish]
        if self.wish == "item":
            return path[0]
        return next((label for label in reversed(path) if label in self._cells), "Back")
