"""What the wearer's screen shows, from the device's state and its latest events."""

from itertools import pairwise
from typing import Any

from brainswitch.calibration.events import Finished, Prompt
from brainswitch.conversation.choosing import Choosing, ModelContext
from brainswitch.conversation.events import (
    Answer,
    Ask,
    CallEnded,
    Cell,
    Erase,
    Layout,
    Offer,
    Ring,
    Standby,
)
from brainswitch.conversation.inference.offers import FIND_S
from brainswitch.conversation.states import EXCHANGES, State
from brainswitch.decode.abilities import abilities
from brainswitch.events import SIGNAL, Event, Say, stops_decisions
from brainswitch.loop import BaseDevice, Device
from brainswitch.text.labels import named_hz, plain_name
from brainswitch.text.language import load_language
from brainswitch.text.language.faults import fault_in

_MARKS = "●▲■◆"
_HEARD_S = 30.0


class WearerDisplay:
    def __init__(self, device: BaseDevice) -> None:
        self._device, self._conductor = device, device.pipeline.conductor
        self._language = load_language(device.config.language)
        self._words = self._language.words
        self._layout: Layout | None = None
        self._layout_state: State | None = None
        self._to_copy: Layout | None = None
        self.board = 0
        """Goes up whenever the flashes that have been sent ahead are no longer to be drawn."""
        self._watches_flashes = (
            isinstance(device, Device) and abilities(device.pipeline.model).watches_flashes
        )
        self._offer: Offer | None = None
        self._standby = Standby(0.0)
        self._question = self._said = self._cue = ""
        self._heard_t = self._rang_t = -_HEARD_S
        self.groups = self._describe_groups()
        leds = device.config.flicker
        self.needs_lights = any(group["hz"] for group in self.groups) and not (
            leds is not None and leds.accept_epilepsy_warning
        )
        """Whether the lights that the wearer looks at must come from the screen."""

    @property
    def needs_flashes(self) -> bool:
        return self._watches_flashes or self._to_copy is not None

    @property
    def is_flashing(self) -> bool:
        state = self._device.state
        layout = self._layout_in(state)
        return state is not State.FAULT and layout is not None and bool(layout.rows)

    def follow(self, event: Event) -> None:
        self._follow_board(event)
        if isinstance(event, Offer):
            self._offer = event
        elif isinstance(event, Ask):
            self._question, self._offer = event.question, None
        elif isinstance(event, Standby):
            self._standby, self._offer = event, None
        elif isinstance(event, Ring):
            self._rang_t, self._offer = event.t, None
        elif isinstance(event, Say) and event.voice == "wearer":
            if not event.phonemes and event.t != self._rang_t:
                self._said = event.spoken or event.text
        elif isinstance(event, Erase):
            self._said = ""
        elif isinstance(event, CallEnded) and event.acknowledged:
            self._heard_t = event.t
        elif isinstance(event, Prompt):
            self._cue = event.text
        elif isinstance(event, Answer) or stops_decisions(event):
            self._offer = None

    def _follow_board(self, event: Event) -> None:
        if isinstance(event, Layout) or stops_decisions(event):
            self.board += 1
        if isinstance(event, Layout):
            self._take_layout(event)
        elif isinstance(event, Finished):
            self._to_copy = None

    def _take_layout(self, layout: Layout) -> None:
        """A calibration's board lies over the conversation's, which is still there after it."""
        if layout.page == "copy" or (self._to_copy is not None and not layout.cells):
            self._to_copy = layout if layout.cells else None
        elif layout.cells or self._device.state is not State.CALIBRATING:
            self._layout, self._offer = layout, None
            self._layout_state = self._conductor.machine.conversation_state

    def expire(self, t: float) -> bool:
        """Whether the offer has just run out."""
        is_over = self._offer is not None and t >= _end_t(self._offer)
        if is_over:
            self._offer = None
        return is_over

    def as_json(self) -> dict[str, Any]:
        state, offer = self._device.state, self._offer
        layout = self._layout_in(state)
        title, detail = self._headline(state, layout)
        lit, sentence = self._lit(), layout and layout.sentence
        cells, wanted = (layout.cells, layout.wanted) if layout else ((), None)
        return {
            "language": self._language.code,
            "state": state,
            "title": title,
            "detail": detail,
            "note": self._note(),
            "draft": sentence or self._device.context.memory.draft if self._is_writing() else None,
            "page": layout and layout.page,
            "cells": [
                {
                    "item": cell.item,
                    "label": cell.label,
                    "kind": cell.kind,
                    "group": lit.get(cell.item),
                    "wanted": cell.item == wanted,
                }
                for cell in cells
            ],
            "rows": layout.rows if layout else (),
            "board": self.board,
            "offer": offer and {"cue": offer.cue or offer.t, "end": _end_t(offer)},
            "rhythm": self._rhythm() if state is State.STANDBY and self.groups else [],
            "groups": self.groups,
            "needs_lights": self.needs_lights,
            "needs_flashes": self.needs_flashes,
            "texts": self._texts(),
        }

    def _describe_groups(self) -> list[dict[str, Any]]:
        """In the model's order, which is that of the lights in a calibration."""
        context = self._conductor.context
        if self._watches_flashes or not isinstance(context, ModelContext):
            return []
        used = {scale.class_name for scale in context.levels.scales}
        lights = [name for name in context.model.classes if named_hz(name)]
        marks = iter(_MARKS)
        return [
            {
                "class": name,
                "mark": str(lights.index(name) + 1) if name in lights else next(marks),
                "name": self._words("Light {number}", number=lights.index(name) + 1)
                if name in lights
                else self._words(plain_name(name)),
                "hz": named_hz(name),
            }
            for name in context.model.classes
            if name in used or name in lights
        ]

    def _is_writing(self) -> bool:
        machine = self._conductor.machine
        is_covered = machine.conversation_state in EXCHANGES or self._to_copy is not None
        return machine.home is State.WRITING and not is_covered

    def _layout_in(self, state: State) -> Layout | None:
        """A fault leaves the choices where they are, since most are over in a moment."""
        if state is State.CALIBRATING:
            return self._to_copy
        if state is State.FAULT:
            state = self._conductor.machine.conversation_state
        if self._layout is not None and self._layout.rows:
            return self._layout if state is self._layout_state else None
        activity = self._conductor.activities.get(state)
        if state in EXCHANGES and isinstance(activity, Choosing):
            items = activity.chooser.items
            return Layout(0.0, tuple(Cell(item, self._words(item), "phrase") for item in items))
        if self._layout is None:
            return None
        is_its = state is (State.SCANNING if self._layout.page == "menu" else State.WRITING)
        return self._layout if is_its else None

    def _lit(self) -> dict[str, int]:
        groups = self._offer.groups or {} if self._offer else {}
        return {
            item: place
            for place, group in enumerate(self.groups)
            for item in groups.get(group["class"], ())
        }

    def _headline(self, state: State, layout: Layout | None) -> tuple[str, str]:
        words = self._words
        if state is State.CALIBRATING:
            return (layout and layout.title) or self._cue or words("Calibrating"), ""
        if not (self.groups or self._watches_flashes):
            return words("The device is not set up yet."), ""
        if state is State.PAUSED:
            return words("Paused."), words("Nothing is chosen or said for you.")
        if state is State.FAULT:
            fault = self._device.faults.get(SIGNAL)
            why = fault_in(self._language, fault, with_remedy=False) if fault else ""
            return words("The signal is bad. Wait."), why
        how = words("Watch your choice, and count its flashes.") if self.is_flashing else ""
        if state is State.STANDBY:
            return words("Standby"), how if self._watches_flashes else self._how_to_wake()
        if state is State.QUESTION:
            return self._question or words("Yes or no?"), how
        if layout is None:
            return words(self._offer.item if self._offer else "Listening."), ""
        return layout.title or how or words("Try when your choice is lit."), ""

    def _how_to_wake(self) -> str:
        words = self._words
        if self._standby.efforts:
            how = words("To wake the device, follow this rhythm.")
        else:
            how = words("To wake the device, try at each tick.")
        if self._device.config.call is None:
            return how
        return f"""{how} {words('To call, do the same, and then try on "Call".')}"""

    def _note(self) -> str:
        if self._device.context.memory.call is not None:
            return self._words("Calling.")
        context = self._device.context
        if context.memory.cap_off:
            return self._words("The cap is off. No call can be made.")
        obstacle = context.calling.obstacle
        if obstacle and context.calling.is_told and obstacle.code not in ("off", "no-model"):
            return self._words("You cannot call now.")
        if self._device.pipeline.t - self._heard_t < _HEARD_S:
            return self._words("Someone has heard your call.")
        return self._said and self._words("You said: {text}", text=self._said)

    def _rhythm(self) -> list[dict[str, Any]]:
        edges = [edge for effort in self._standby.efforts or () for edge in effort]
        return [
            {
                "trying": place % 2 == 0,
                "seconds": stop - start,
                "text": self._words(
                    "Rest {seconds} s" if place % 2 else "Try {seconds} s",
                    seconds=f"{round(stop - start, 1):g}",
                ),
            }
            for place, (start, stop) in enumerate(pairwise(edges))
        ]

    def _texts(self) -> dict[str, str]:
        """For what the page must say by itself."""
        words = self._words
        if self.needs_lights and not self.needs_flashes:
            switch = {
                "dark": words("The lights are off."),
                "show_lights": words("Show the lights"),
                "stop_lights": words("Stop the lights"),
                "accept": words("I understand, show the lights"),
            }
        else:
            switch = {
                "dark": words("The flashing is off."),
                "show_lights": words("Allow flashing"),
                "stop_lights": words("Stop the flashing"),
                "accept": words("I understand, allow flashing"),
            }
        return switch | {
            "lost": words("This screen cannot reach the device."),
            "elsewhere": words("Another screen is flashing. To use this one, touch that one."),
            "late": words("This screen cannot keep time. Close other apps, and check the WiFi."),
            "draft": words("Your sentence"),
            "countdown": words("Time left"),
            "full_screen": words("Full screen"),
            "warning_title": words("Epilepsy warning"),
            "warning": words(
                "Flashing or flickering light can cause seizures, even in people who have never "
                "had one. That goes for everyone who can see this screen, and the wearer may be "
                "unable to look away. Ask their doctor first, and stay with them. At any sign of "
                "discomfort, touch the screen anywhere: that stops it."
            ),
            "cancel": words("Cancel"),
        }


def _end_t(offer: Offer) -> float:
    """A group is read a little later, for the time that it takes to find one's item."""
    is_group = any(len(items) > 1 for items in (offer.groups or {}).values())
    return (offer.until or offer.t) + FIND_S * is_group
