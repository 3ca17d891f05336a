"""One offer, from its prompt until the next may begin."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from brainswitch.conversation.events import Offer
from brainswitch.conversation.inference.effort_belief import Actions
from brainswitch.conversation.inference.readings import CueReader, ReadingScale
from brainswitch.conversation.speech_schedule import Pace
from brainswitch.events import Chime, Event, Say
from brainswitch.signal.stream import Floats

FIND_S = 0.5
"""To see or work out that one's item is in a group."""
_GET_READY_S = 1.5  # a cued model needs the wearer to know their item before the cue


@dataclass(frozen=True)
class OfferPlan:
    """An offer before it is timed."""

    label: str
    actions: Actions
    prompt: tuple[Say, ...] = ()
    """Empty for one that is only shown."""
    next_label: str | None = None
    rest_first_s: float = 0.0

    @property
    def is_group(self) -> bool:
        lit = self.actions[self.actions > 0]
        return len(lit) > len(set(lit.tolist()))


@dataclass(frozen=True)
class Timing:
    """In seconds from the offer."""

    cue_s: float
    listen_s: float
    until_s: float
    end_s: float


def timing(plan: OfferPlan, scales: Sequence[ReadingScale], pace: Pace) -> Timing:
    """A free-running model is read after the prompt ends; a cued one is locked to its start,
    or to a tone that follows it where the wearer could not have known what was coming."""
    spoken_s = sum(pace.speech_s(part.text) for part in plan.prompt)
    reading_s, hop_s = max(scale.end_s for scale in scales), scales[0].hop_s
    if scales[0].cued:
        cue_s = 0.0 if plan.next_label is not None else spoken_s + _GET_READY_S
        end_s = pace.step_s(
            max(spoken_s, cue_s + reading_s) + hop_s, hop_s, scales[0].trained_step_s
        )
        return Timing(cue_s, cue_s, end_s, end_s)
    find_s = FIND_S if plan.is_group else 0.0
    end_s = pace.step_s(spoken_s + find_s + reading_s, hop_s, None)
    return Timing(spoken_s, spoken_s + find_s, end_s - find_s, end_s)


class TimedOffer:
    def __init__(
        self,
        t: float,
        plan: OfferPlan,
        items: Sequence[str],
        scales: Sequence[ReadingScale],
        pace: Pace,
    ) -> None:
        self.plan = plan
        times = timing(plan, scales, pace)
        self.listen_t, self.until_t = t + times.listen_s, t + times.until_s
        self._end_t = t + times.end_s - scales[0].hop_s / 2
        self._readers = [CueReader(scale, self.listen_t) for scale in scales]
        groups = {
            scale.class_name: tuple(items[place] for place in lit.tolist())
            for action, scale in enumerate(scales, start=1)
            if (lit := np.flatnonzero(plan.actions == action)).size
        }
        cue_t, until_t = round(t + times.cue_s, 4), round(self.until_t, 4)
        self._due: list[Event] = [
            Offer(t, plan.label, cue_t, until_t, plan.next_label, groups or None)
        ]
        for part in plan.prompt:
            self._due.append(replace(part, t=t))
            t += pace.speech_s(part.text)
        self._due += self._readers[0].cues()
        if scales[0].cued and times.cue_s:
            self._due.append(Chime(self.listen_t, "cue"))
        self._due.sort(key=lambda event: event.t)

    def step(self, t: float, events: list[Event]) -> list[Event]:
        for reader in self._readers:
            reader.hear(t, events)
        due = [event for event in self._due if event.t <= t]
        self._due = self._due[len(due) :]
        return due

    def over(self, t: float) -> bool:
        return t > self._end_t and all(each.done for each in self._readers)

    @property
    def readings(self) -> Floats | None:
        """None if too many scores were withheld."""
        readings = [reader.reading for reader in self._readers]
        return None if None in readings else np.array(readings)
