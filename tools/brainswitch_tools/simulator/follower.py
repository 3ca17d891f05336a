"""A synthetic wearer who wants things, and tries whenever one of them is offered.

follower = ScanFollower(SyntheticWearer(channels), "right", ["Urgent", "Pain"])
device.add_output("wearer", follower.handle)  # and let a simulated board read `follower`
"""

from collections import deque
from collections.abc import Iterable, Sequence

from brainswitch.conversation.events import (
    Answer,
    Called,
    Flash,
    Layout,
    Offer,
    Select,
    Standby,
    Text,
    Woke,
)
from brainswitch.conversation.inference.offers import FIND_S
from brainswitch.conversation.question import RELAX
from brainswitch.conversation.wake import CALL, WAKE
from brainswitch.conversation.writing.pages import DELETE, MORE, SPEAK
from brainswitch.events import Chime, Event, Say
from brainswitch.signal.stream import Floats
from brainswitch_tools.simulator.aac import SimulatedAac
from brainswitch_tools.simulator.wearer import SyntheticWearer

_CUED_EFFORT_S = 1.0
_LONGEST_DELAY_S = 1.0  # from a sample to its events; more means that the clocks have slipped
_TIMED_FLASHES = 50
_PATIENCE_S = 6.0  # of silence in standby, before trying to wake


class Sentence(str):
    """A wish to write this and have it spoken."""

    def next_choice(self, text: str, choices: Sequence[str]) -> str:
        if text.strip() == self:
            return SPEAK if SPEAK in choices else DELETE
        fitting = [each for each in choices if f"{self} ".startswith(text + each)]
        is_elsewhere = self.startswith(text) and MORE in choices
        return max(fitting, key=len, default=MORE if is_elsewhere else DELETE)


class ScanFollower:
    """`wishes` are prompts, items of `aac` or Sentences, in order. Each is dropped once granted.

    For a free-running model the wearer tries for as long as the item is on offer. For a `cued`
    one they await it and try once. Reading the signal also runs `aac`, on the wearer's clock.
    They try with `label`, unless an offer asks for another class.

    They see each flash when it is due. With `has_screen`, they see only what `see` is told.
    """

    def __init__(
        self,
        wearer: SyntheticWearer,
        label: str,
        wishes: Iterable[str] = (),
        *,
        cued: bool = False,
        aac: SimulatedAac | None = None,
        has_screen: bool = False,
    ) -> None:
        self.channels, self.rate_hz = wearer.channels, wearer.rate_hz
        self.wishes = deque(wishes)
        self._wearer, self._label, self._cued, self._aac = wearer, label, cued, aac
        self._has_screen = has_screen
        self._leads_s: deque[float] = deque(maxlen=_TIMED_FLASHES)
        self._to_copy: str | None = None
        self._is_relaxing = False
        self._standby: Standby | None = None
        self._board: Text | None = None
        self._rhythm: deque[tuple[float, float]] = deque()
        self._wake_t = _PATIENCE_S
        self._awaited_t = -_CUED_EFFORT_S
        self._seen_t, self._seen_selections = 0.0, 0

    def read(self, samples: int) -> Floats:
        t = self._wearer.t
        if self._aac is not None:
            self._aac.step(t)
            self._watch(self._aac)
        if self._standby is not None and self._wants_prompts() and t >= self._wake_t:
            self._rhythm = deque(
                (t + on_s, t + off_s) for on_s, off_s in self._standby.efforts or ()
            )
        if self._rhythm and t >= self._rhythm[0][0]:
            on_t, off_t = self._rhythm.popleft()
            self._wearer.plan(t, off_t - on_t, self._label)
            self._wake_t = (self._rhythm[-1][1] if self._rhythm else off_t) + _PATIENCE_S
        return self._wearer.read(samples)

    def handle(self, event: Event) -> None:
        """What the wearer hears and sees."""
        if isinstance(event, Offer):
            self._hear_offer(event)
        elif isinstance(event, Flash) and not self._has_screen:
            self.see(self._on_own_clock(event), event.items)
        elif isinstance(event, Say) and self._standby is not None:
            self._rhythm.clear()
            self._wake_t = self._wearer.t + _PATIENCE_S
        elif isinstance(event, Chime) and event.sound == "cue" and self._cued:
            if self._wants_prompts() or (self._aac is not None and self._wants(self._aac.lit)):
                self._try_at(self._wearer.t)
        elif isinstance(event, Standby | Woke):
            self._standby = event if isinstance(event, Standby) else None
        elif isinstance(event, Layout):
            self._to_copy = event.wanted
        elif isinstance(event, Text):
            self._board = event
        if self.wishes and self.wishes[0] == self._granted_by(event):
            self.wishes.popleft()

    def see(self, t: float, items: Iterable[str]) -> bool:
        """These items flash at `t`, on the wearer's clock. Whether one of them is wanted."""
        is_wanted = self._to_copy in items if self._to_copy else any(map(self._wants, items))
        self._wearer.see_flash(t, is_wanted)
        return is_wanted

    def _on_own_clock(self, flash: Flash) -> float:
        """The event that came soonest tells best how far the wearer's clock is ahead."""
        ahead_s = self._wearer.t - 1 / self.rate_hz - flash.t
        if self._leads_s and ahead_s > min(self._leads_s) + _LONGEST_DELAY_S:
            self._leads_s.clear()
        self._leads_s.append(ahead_s)
        return flash.cue + min(self._leads_s)

    def _granted_by(self, event: Event) -> str | None:
        if isinstance(event, Select):
            return event.item
        if isinstance(event, Answer):
            return event.answer.capitalize()
        if isinstance(event, Say) and event.voice == "wearer":
            return event.text if isinstance(self.wishes[0], Sentence) else None
        return {Woke: WAKE, Called: CALL}.get(type(event))

    def _wants(self, item: str | None) -> bool:
        wish = self.wishes[0] if self.wishes else None
        if isinstance(wish, Sentence) and self._board is not None:
            wish = wish.next_choice(self._board.text, self._board.choices)
        return wish is not None and wish == item

    def _wants_prompts(self) -> bool:
        return self._standby is not None and (self._wants(WAKE) or self._wants(CALL))

    def _hear_offer(self, offer: Offer) -> None:
        assert offer.cue is not None
        assert offer.until is not None
        ahead_s = self._wearer.t - offer.t  # the device's clock began later than the wearer's
        self._wake_t = offer.until + ahead_s + _PATIENCE_S
        self._is_relaxing = offer.item == RELAX
        groups = offer.groups or {self._label: (offer.item,)}
        name = next((name for name, items in groups.items() if any(map(self._wants, items))), None)
        if self._cued and name is not None:
            self._try_at(offer.cue + ahead_s)
        elif self._cued and self._wants(offer.next_item):
            self._try_at(offer.until + ahead_s)
        elif name is not None:
            find_s = FIND_S * any(len(items) > 1 for items in groups.values())
            label = self._label if self._label in name.split("+") else name.partition("+")[0]
            self._wearer.plan(offer.cue + ahead_s + find_s, offer.until - offer.cue, label)

    def _watch(self, aac: SimulatedAac) -> None:
        for item in aac.selections[self._seen_selections :]:
            self._seen_selections += 1
            if self._wants(item):
                self.wishes.popleft()
        if not self._cued:
            is_trying = self._wants(aac.lit) and not self._is_relaxing
            self._wearer.intend(self._label if is_trying else None)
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
