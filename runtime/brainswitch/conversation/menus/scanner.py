"""Choosing from the menus: by ear an item at a time, or in groups where a screen shows them."""

import math
from dataclasses import replace

import numpy as np

from brainswitch.config.interaction import ScanSettings
from brainswitch.conversation.activity import Activity
from brainswitch.conversation.choosing import Choosing, ModelContext
from brainswitch.conversation.events import (
    Cell,
    LabelledOffer,
    Layout,
    Move,
    OffersLabelled,
    PhrasesChanged,
    Queued,
    Select,
)
from brainswitch.conversation.inference.belief import TransitionRates
from brainswitch.conversation.inference.chooser import EFFORTS_TO_SPEAK, Choice
from brainswitch.conversation.inference.offers import OfferPlan
from brainswitch.conversation.inference.strategies import (
    FixedOrder,
    LitGroups,
    OfferStrategy,
    single,
)
from brainswitch.conversation.menus.navigation import CALL, VOICED, Menus
from brainswitch.conversation.speech_schedule import SETTLE_S
from brainswitch.conversation.states import Cause
from brainswitch.events import Chime, Event, Rehearse, Say
from brainswitch.phrases.phrase_file import Item

IDLE_PRIOR, IDLE_PRIOR_UNDER_WAY = 0.9, 0.5
_RATES = TransitionRates(begin=0.004, drop_out=0.004, think_again=0.002)
_MOST_FAVOURED = 8  # times as likely as an item that was never said
_MOST_COUNTED = 500


class MenuScanner(Choosing):
    def __init__(self, context: ModelContext, menus: Menus, settings: ScanSettings) -> None:
        super().__init__(context)
        self.menus, self._settings = menus, settings
        self._unconfirmed: list[LabelledOffer] = []
        self._opened_at: dict[str, tuple[float, float]] = {}
        """Where each menu's own cell was, so that none of its phrases appears under the gaze."""
        self._open(0.0, IDLE_PRIOR)

    def enter(self, move: Move | None) -> list[Event]:
        t = 0.0 if move is None else move.t
        if move is not None:
            self.menus.leave_urgent()
        hint = [] if self.context.shows_menus else self.context.hint(t)
        self._open(t + SETTLE_S, IDLE_PRIOR if move is None else IDLE_PRIOR_UNDER_WAY)
        return [*hint]

    def step(self, t: float, events: list[Event]) -> list[Event]:
        chooser = self.chooser
        said = chooser.listen(t, events)
        if chooser.has_news:
            place, sure = chooser.leader()
            if self._is_sure(self._items[place], sure, int(chooser.efforts[place])):
                return said + self._select(t, place, sure)
            if chooser.offers > self._settings.passes * len(self._items):
                self._open(t, IDLE_PRIOR)
        if self._is_lit != self._by_sight:
            chooser.replan()
            if not self._is_lit:
                said += map(Queued.of, self.context.hint(t))
        return said + self._present(t) + chooser.offer(t)

    def suspend(self, t: float, lasting: bool) -> None:
        super().suspend(t, lasting)
        if lasting:
            self._open(t, IDLE_PRIOR)

    def follow(self, event: Event) -> None:
        if isinstance(event, PhrasesChanged):
            self.menus.change_phrases(event.items)
        self.menus.can_sleep = self.context.can_wake
        if self.menus.items != self._items:
            self._open(event.t + SETTLE_S, IDLE_PRIOR)

    def take_over(self, earlier: Activity) -> None:
        if isinstance(earlier, MenuScanner):
            self.menus.take_over(earlier.menus)

    def _is_sure(self, item: Item, sure: float, efforts: int) -> bool:
        confidence = self._settings.confidence
        is_retraction = item.action == "undo" and self.menus.undo_is_voiced
        if item.action in (*VOICED, "sleep", "press") or is_retraction:
            return sure >= self.chooser.strict(confidence) and efforts >= EFFORTS_TO_SPEAK
        return sure >= confidence and efforts >= (EFFORTS_TO_SPEAK if self.context.flashes else 1)

    def _select(self, t: float, place: int, sure: float) -> list[Event]:
        item, offers = self._items[place], self.chooser.labelled(place)
        known = [] if item.action in ("undo", "back") else self._unconfirmed
        self._unconfirmed = offers
        gaze = self.chooser.note_gaze(place)
        if self.chooser.is_stared_at:
            self._open(t, IDLE_PRIOR)
            return [Move(t, Cause.SLEEP)]
        if gaze is not None and item.action == "open":
            self._opened_at[self.menus.name(item)] = gaze
        is_to_be_confirmed = item is CALL and self.context.flashes
        events = [Move(t, Cause.EFFORTS)] if is_to_be_confirmed else self.menus.choose(t, item)
        if item.action == "say":
            self._count(item.text)
        busy_s = sum(self.pace.speech_s(each.text) for each in events if isinstance(each, Say))
        is_done = item.action in VOICED
        self._open(t + busy_s + SETTLE_S, IDLE_PRIOR if is_done else IDLE_PRIOR_UNDER_WAY)
        told = [OffersLabelled(t, tuple(known))] if known else []
        return [Select(t, item.label, round(sure, 4)), Chime(t, "cue"), *told, *events]

    def _count(self, text: str) -> None:
        said = self.context.memory.said
        said[text] = said.pop(text, 0) + 1
        if len(said) > _MOST_COUNTED:
            del said[next(iter(said))]

    def _open(self, start_t: float, idle: float) -> None:
        self._items, self._is_presented = self.menus.items, False
        prior = np.array([min(1 + math.sqrt(self._uses(i)), _MOST_FAVOURED) for i in self._items])
        menus, names = self.menus, self._names()
        named = zip(names, self._items, strict=True)
        cells = tuple(Cell(name, menus.name(item), "phrase") for name, item in named)
        layout = Layout(start_t, cells, menus.title)
        self._is_lit = self._by_sight
        choice = Choice(names, layout, prior, idle, _RATES, self._strategy)
        self.chooser.begin(start_t, replace(choice, keep_clear=self._opened_at.get(menus.title)))

    @property
    def _by_sight(self) -> bool:
        return self.context.shows_menus or self.context.flashes

    def _names(self) -> list[str]:
        """A phrase may share its label with one of our own items. Offers must tell them apart."""
        labels = [item.label for item in self._items]
        return [label + " " * labels[:place].count(label) for place, label in enumerate(labels)]

    def _uses(self, item: Item) -> int:
        return self.context.memory.said.get(item.text, 0) + sum(map(self._uses, item.items))

    def _strategy(self) -> OfferStrategy:
        context, items = self.context, self._items
        self._is_lit = self._by_sight
        if self._is_lit:
            return LitGroups(context.levels, self.pace, [item.label for item in items])
        action = context.best_action()
        plans = [
            OfferPlan(item.label, single(place, len(items), action), self.menus.prompt(item))
            for place, item in enumerate(items)
        ]
        # A cued model answers best to what is rare.
        return FixedOrder(plans, returns=not context.levels.scales[0].cued)

    def _present(self, t: float) -> list[Event]:
        if self._is_presented:
            return []
        self._is_presented = True
        prompted = () if self.context.flashes else self._items
        parts = [part for item in prompted for part in self.menus.prompt(item)]
        rehearsals = (Rehearse(t, (part.text,), phonemes=part.phonemes) for part in parts)
        return [*self.chooser.present(t), *rehearsals]

    def resume(self, t: float) -> None:
        super().resume(t)
        self._is_presented = False
