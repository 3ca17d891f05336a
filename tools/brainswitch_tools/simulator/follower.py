"""A synthetic wearer who wants things, and tries whenever one of them is offered.

follower = ScanFollower(SyntheticWearer(channels), "right", ["Urgent", "Pain"])
device.add_output("wearer", follower.handle)  # and let a simulated board read `follower`
"""

from collections import deque
from collections.abc import Iterable

from brainswitch.events import Chime, Event, Say
from brainswitch.intent.choice import RELAX
from brainswitch.intent.events import Answer, Called, Offer, Select, Standby, Woke
from brainswitch.intent.wake import CALL, WAKE
from brainswitch.stream import Floats
from brainswitch_tools.simulator.aac import SimulatedAac
from brainswitch_tools.simulator.wearer import SyntheticWearer

_CUED_EFFORT_S = 1.0
_KNOCK_S = 4.0
_PATIENCE_S = 6.0  # of silence in standby, before knocking


class ScanFollower:
    """`wishes` are prompts or the items of `aac`, in order; each is dropped once it is granted.

    For a free-running model the wearer tries for as long as the item is on offer. For a `cued`
    one they await it and try once. Reading the signal also runs `aac`, on the wearer's clock.
    """

    def __init__(
        self,
        wearer: SyntheticWearer,
        label: str,
        wishes: Iterable[str] = (),
        *,
        cued: bool = False,
        aac: SimulatedAac | None = None,
    ) -> None:
        self.channels, self.rate_hz = wearer.channels, wearer.rate_hz
        self.wishes = deque(wishes)
        self._wearer, self._label, self._cued, self._aac = wearer, label, cued, aac
        self._in_standby = False
        self._knock_t = _PATIENCE_S
        self._awaited_t = -_CUED_EFFORT_S
        self._seen_t, self._seen_selections = 0.0, 0

    def read(self, samples: int) -> Floats:
        t = self._wearer.t
        if self._aac is not None:
            self._aac.step(t)
            self._watch(self._aac)
        if self._wants_prompts() and not self._cued and t >= self._knock_t:
            self._wearer.plan(t, _KNOCK_S, self._label)
            self._knock_t = t + _KNOCK_S + _PATIENCE_S
        return self._wearer.read(samples)

    def handle(self, event: Event) -> None:
        """What the wearer hears."""
        if isinstance(event, Offer):
            self._hear_offer(event)
        elif isinstance(event, Say) and event.text == RELAX:
            self._knock_t = self._wearer.t + _PATIENCE_S
        elif isinstance(event, Chime) and event.sound == "cue" and self._cued:
            if self._wants_prompts() or (self._aac is not None and self._wants(self._aac.lit)):
                self._try_at(self._wearer.t)
        elif isinstance(event, Standby | Woke):
            self._in_standby = isinstance(event, Standby)
        if self._wants(self._granted_by(event)):
            self.wishes.popleft()

    def _granted_by(self, event: Event) -> str | None:
        if isinstance(event, Select):
            return event.item
        if isinstance(event, Answer):
            return event.answer.capitalize()
        return {Woke: WAKE, Called: CALL}.get(type(event))

    def _wants(self, item: str | None) -> bool:
        return bool(self.wishes) and self.wishes[0] == item

    def _wants_prompts(self) -> bool:
        return self._in_standby and (self._wants(WAKE) or self._wants(CALL))

    def _hear_offer(self, offer: Offer) -> None:
        assert offer.cue is not None
        assert offer.until is not None
        ahead_s = self._wearer.t - offer.t  # the device's clock began later than the wearer's
        self._knock_t = offer.until + ahead_s + _PATIENCE_S
        if self._cued and self._wants(offer.item):
            self._try_at(offer.cue + ahead_s)
        elif self._cued and self._wants(offer.next_item):
            self._try_at(offer.until + ahead_s)
        elif self._wants(offer.item):
            self._wearer.plan(offer.cue + ahead_s, offer.until - offer.cue, self._label)

    def _watch(self, aac: SimulatedAac) -> None:
        for item in aac.selections[self._seen_selections :]:
            self._seen_selections += 1
            if self._wants(item):
                self.wishes.popleft()
        if not self._cued:
            self._wearer.intend(self._label if self._wants(aac.lit) else None)
        elif aac.lit_since_t != self._seen_t:
            step_s, self._seen_t = aac.lit_since_t - self._seen_t, aac.lit_since_t
            if self._wants(aac.lit):
                self._try_at(aac.lit_since_t)
            elif self._wants(aac.next_item):
                self._try_at(aac.lit_since_t + step_s)

    def _try_at(self, t: float) -> None:
        if abs(t - self._awaited_t) >= _CUED_EFFORT_S / 2:
            self._awaited_t = t
            self._wearer.plan(t, _CUED_EFFORT_S, self._label)
