"""Where each item stands on a flashing screen, and which items flash together.

A wanted flash evokes a response only if it is rare and unforeseeable, and a neighbour's flash draws
the eye. Within those limits, each group is chosen to tell the likely items apart. The chance of
confusing items `i` and `j` is bounded (Bhattacharyya) by

    w[i, j] = sqrt(p[i] p[j]) k^d[i, j]

where `d` counts the flashes, sent but not yet read, that held just one of the two, and `k` is the
share of confusion that such a flash leaves. A group is built greedily, to cut the most of `w`.
"""

import math
import random
from bisect import bisect
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, groupby

import numpy as np
from numpy.typing import NDArray

from brainswitch.conversation.events import Cell, Layout
from brainswitch.signal.stream import Floats

STEP_S = 0.172
"""From one flash to the next."""
LIT_S = 0.1
AHEAD_S = 0.3
"""How long before it is due a flash is sent, so that a slow connection does not delay it."""
LEAST_GAP = 4
"""Steps from one flash of an item to its next, which makes at most 1.4 a second."""
MOST_LIT, MOST_LIT_SHARE = 10, 0.25
BLANK = Cell("", "", "phrase")

Mask = NDArray[np.bool_]
Point = tuple[float, float]
"""Across and down the board, each from 0 to 1."""

_FEW = 12
_WIDEST = {"word": 4, "letter": 9, "control": 9}
_SPACED_OUT = (3, 5, 1, 7)  # the middles of a square's sides
_PAIR_PLACES = {"standby": (0, 2), "waking": (6, 8)}
_PUT_OFF = 0.2  # the chance that an item waits another step, so that it keeps no beat
_CONFUSION_LEFT = 0.5
_TOGETHER_COST = 3.0  # two likely items could have had a flash each
_AFTER_NEIGHBOUR = 0.5


def on_grid(layout: Layout, keep_clear: Point | None = None) -> Layout:
    """The layout in fixed rows. A few items get blank cells too, for the empty flashes.

    A gaze that has not moved must not choose again. So each kind of page with a pair of items has
    its own places for them, and on others the cell at `keep_clear` is blank.
    """
    cells = list(layout.cells)
    if len(cells) <= len(_SPACED_OUT) and keep_clear is None:
        placed = dict(zip(_PAIR_PLACES.get(layout.page, _SPACED_OUT), cells, strict=False))
        return replace(layout, cells=tuple(placed.get(n, BLANK) for n in range(9)), rows=(3, 3, 3))
    if len(cells) < _FEW:
        cells += [BLANK] * (LEAST_GAP - 1)
    elif keep_clear is not None:
        cells.append(BLANK)
    rows: list[int] = []
    for kind, run in groupby(cells, lambda cell: "letter" if cell.item == " " else cell.kind):
        count = len(list(run))
        widest = math.ceil(math.sqrt(count)) if kind == "phrase" else _WIDEST[kind]
        height = math.ceil(count / widest)
        rows += [len(row) for row in np.array_split(np.arange(count), height)]
    if keep_clear is not None:
        cells.insert(place_at(rows, keep_clear), cells.pop())
    return replace(layout, cells=tuple(cells), rows=tuple(rows))


def middle_of(rows: Sequence[int], place: int) -> Point:
    row = bisect(list(accumulate(rows)), place)
    return (place - sum(rows[:row]) + 0.5) / rows[row], (row + 0.5) / len(rows)


def place_at(rows: Sequence[int], point: Point) -> int:
    row = int(point[1] * len(rows))
    return sum(rows[:row]) + int(point[0] * rows[row])


def neighbours(rows: Sequence[int]) -> Mask:
    """Cells x cells: whether two share a side. Each row is spread over the whole width."""
    row = np.repeat(np.arange(len(rows)), rows)
    left = np.concatenate([np.arange(count) / count for count in rows])
    width = 1 / np.repeat(rows, rows)
    right = left + width
    overlap = np.minimum.outer(right, right) - np.maximum.outer(left, left)
    apart = np.abs(np.subtract.outer(row, row))
    beside = (apart == 0) & (np.abs(overlap) < 1e-9)
    above = (apart == 1) & (overlap > np.minimum.outer(width, width) / 4)
    return np.asarray(beside | above)


class FlashGroups:
    def __init__(self, layout: Layout, items: Sequence[str], chance: random.Random) -> None:
        """`layout` is on a grid, and has a cell for each of `items`."""
        shown = [cell.item for cell in layout.cells]
        self._places = np.array([shown.index(item) for item in items])
        self._blanks = [place for place, item in enumerate(shown) if not item]
        self._neighbours = neighbours(layout.rows)[np.ix_(self._places, self._places)]
        self._most_lit = min(MOST_LIT, max(int(MOST_LIT_SHARE * len(items)), 1))
        self._chance = chance
        self._waited = np.full(len(items), LEAST_GAP)
        self._last_blanks: deque[int] = deque(maxlen=max(min(len(self._blanks), LEAST_GAP) - 1, 0))

    def next(self, shares: Floats, unread: Sequence[Mask] = ()) -> tuple[Mask, tuple[int, ...]]:
        """Which items to light, and the places of the cells. `shares` are of each item."""
        self._waited += 1
        put_off = np.array([self._chance.random() < _PUT_OFF for _ in shares])
        is_free = (self._waited >= LEAST_GAP) & ~put_off
        # A response also falls in the epoch of the flash before. Two items would keep in step,
        # and so turn that into evidence for the wrong one.
        if len(shares) == 2 and self._waited.min() == 1:
            is_free[:] = False
        lit = self._choose(shares, unread, is_free)
        self._waited[lit] = 0
        return lit, tuple(self._places[lit].tolist()) or self._blank()

    def next_alone(self) -> tuple[Mask, tuple[int, ...]]:
        """For flashes so far apart that any is rare: one item, most often the longest unlit."""
        self._waited += 1
        (place,) = self._chance.choices(range(len(self._waited)), (self._waited**2).tolist())
        self._waited[place] = 0
        return self._waited == 0, (int(self._places[place]),)

    def _choose(self, shares: Floats, unread: Sequence[Mask], is_free: Mask) -> Mask:
        # The last row stands for a wearer who wants nothing, and is never lit.
        roots = np.sqrt(np.append(shares, 0.05))
        confusion = np.outer(roots, roots)
        if unread:
            signs = np.ones((len(unread), len(roots)))
            signs[:, :-1] -= 2 * np.array(unread)
            confusion *= _CONFUSION_LEFT ** ((len(unread) - signs.T @ signs) / 2)
        np.fill_diagonal(confusion, 0.0)
        gains = confusion[:-1].sum(axis=1)
        gains[self._neighbours[self._waited == 1].any(axis=0)] *= _AFTER_NEIGHBOUR
        gains[~is_free] = -math.inf
        lit = np.zeros(len(shares), bool)
        for _ in range(self._most_lit):
            best = int(gains.argmax())
            if gains[best] <= 0:
                break
            lit[best] = True
            gains -= (1 + _TOGETHER_COST) * confusion[best, :-1]
            gains[self._neighbours[best]] = gains[best] = -math.inf
        return lit

    def _blank(self) -> tuple[int, ...]:
        if len(self._blanks) < LEAST_GAP - 1:
            return ()
        place = self._chance.choice([n for n in self._blanks if n not in self._last_blanks])
        self._last_blanks.append(place)
        return (place,)
