"""The board on which a word is copied: its flashes, and a label for each one that was drawn."""

import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from brainswitch.calibration.marks import Mark
from brainswitch.calibration.plan import Step
from brainswitch.conversation.events import Flash, FlashShown, Layout
from brainswitch.conversation.inference.flash_groups import (
    AHEAD_S,
    LIT_S,
    STEP_S,
    FlashGroups,
    on_grid,
)
from brainswitch.conversation.writing import pages
from brainswitch.events import Event
from brainswitch.text.language import Language

QUIET_S = 0.9
"""At a letter's end, so that the last response is over before anything is said."""

_CONTROLS = (pages.DELETE, pages.SPEAK, pages.MORE, pages.CALL, pages.LEAVE)
_STAND_IN_WORDS = ("Yes", "No", "Back", "Write", "Sleep", "Relax", "Sounds", "Answer")
_MOST_AWAITED = 30
_SAME_CUE_S = 0.01


def copy_board(language: Language, words: int, copied: set[str]) -> Layout:
    """The writing board's grid, with stand-ins for its predicted words."""
    room = pages.MOST_CHOICES - words - 1 - len(_CONTROLS)
    alphabet = language.letters + "'"
    kept = sorted(alphabet, key=lambda each: (each not in copied, not each.isascii()))
    letters = (each for each in alphabet if each in kept[:room])
    stand_ins = map(language.words, _STAND_IN_WORDS[:words])
    labels = {f"word {place}": text.lower() for place, text in enumerate(stand_ins, 1)}
    choices = (*letters, " ", *labels, *_CONTROLS)
    page = pages.Page("letters", "", choices, np.empty(0), tuple(labels), labels=labels)
    return on_grid(Layout(0.0, pages.Names(language).cells(page), page="copy"))


@dataclass(frozen=True)
class _Sent:
    cue: float
    label: str | None
    to_file_s: float


class Flasher:
    """Its events are on the device's clock, and its marks on the file's.

    The two began apart, and an outage lengthens only the file. So each flash keeps the difference
    between them as it was when the flash was sent.
    """

    def __init__(
        self,
        board: Layout,
        labels: tuple[str | None, str | None],
        device_t: Callable[[], float],
        is_ready: Callable[[], bool],
        seed: int | None = None,
    ) -> None:
        """`labels` are of a flash with the wanted letter, and of one without. `device_t` is the
        time of the newest sample, and `is_ready` whether a screen can flash."""
        self.is_ready = is_ready
        self._board, self._labels, self._device_t = board, labels, device_t
        self._items = [cell.item for cell in board.cells if cell.item]
        self._chance = random.Random(seed)
        self._groups = FlashGroups(board, self._items, self._chance)
        self._layout = self._no_board = Layout(0.0, (), page="copy")
        self._awaited: deque[_Sent] = deque(maxlen=_MOST_AWAITED)
        self._next_cue = 0.0
        self._sent = self._drawn = 0

    @property
    def missed_most(self) -> bool:
        """Whether the screen drew under half of this letter's flashes."""
        return self._drawn < self._sent / 2

    def show(self, step: Step | None) -> list[Event]:
        """The board for this step, if it has changed. That cancels the flashes not yet due."""
        layout = self._no_board
        if step is not None and step.is_on_board:
            layout = replace(self._board, title=step.text, wanted=step.wanted)
        self._sent = self._drawn = 0
        is_new, self._layout = layout != self._layout, layout
        return [replace(layout, t=self._device_t())] if is_new else []

    def flash(self, newest_s: float, left_s: float) -> list[Event]:
        """Those to send now. `newest_s` is the newest sample's time in the file."""
        t, flashes = self._device_t(), list[Event]()
        if self._next_cue < t + AHEAD_S / 2:
            self._next_cue = t + AHEAD_S
        # A step sooner than need be, since another model's blocks may be that far apart.
        while self._next_cue <= t + min(AHEAD_S + STEP_S, left_s - QUIET_S):
            # Chance stands in for the predictor. A group's size must not hint at its label.
            shares = np.array([self._chance.expovariate(1) for _ in self._items])
            lit, places = self._groups.next(shares / shares.sum())
            items = tuple(self._items[place] for place in np.flatnonzero(lit))
            label = self._labels[self._layout.wanted not in items]
            self._awaited.append(_Sent(self._next_cue, label, newest_s - t))
            flashes.append(Flash(t, self._next_cue, items, places))
            self._next_cue += STEP_S
            self._sent += 1
        return flashes

    def mark(self, shown: FlashShown) -> Mark | None:
        for sent in self._awaited:
            if abs(sent.cue - shown.cue) < _SAME_CUE_S:
                self._awaited.remove(sent)
                self._drawn += 1
                if sent.label is None:
                    return None
                return round(shown.shown_t + sent.to_file_s, 4), LIT_S, sent.label
        return None

    def forget(self) -> None:
        """The samples have stopped, so no flash that is still awaited has a place among them."""
        self._awaited.clear()
