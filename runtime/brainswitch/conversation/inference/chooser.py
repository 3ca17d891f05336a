"""Makes offers until its owner is sure enough of one item. Every choice goes through here."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from brainswitch.conversation.events import LabelledOffer, Layout
from brainswitch.conversation.inference.belief import Belief, TransitionRates
from brainswitch.conversation.inference.effort_belief import Actions
from brainswitch.conversation.inference.levels import Levels
from brainswitch.conversation.inference.strategies import OfferStrategy
from brainswitch.conversation.speech_schedule import SETTLE_S
from brainswitch.events import Event
from brainswitch.signal.stream import Floats

EFFORTS_TO_SPEAK = 2
"""No answer, call or phrase rests on fewer efforts, each heard apart from the last, or flashes."""
_CLEAR_NATS = 1.0


@dataclass(frozen=True)
class Choice:
    """What the wearer is to choose among."""

    items: Sequence[str]
    layout: Layout
    prior: Floats
    idle: float
    """How likely it is that they want none."""
    rates: TransitionRates
    strategy: Callable[[], OfferStrategy] | None = None
    """Makes the way to offer the items for efforts, as the wearer now follows them."""
    least_noise: float = 0.0
    """The smallest variance that an effort's reading is taken to have."""
    is_slow: bool = False
    """Its items flash one at a time, about one a second."""
    keep_clear: tuple[float, float] | None = None
    """A point of a flashing board at which no item may stand."""


class Chooser:
    """Each hop: `listen`; if that `has_news`, see whether to stop; if not, `offer`."""

    belief: Belief

    def __init__(self, levels: Levels) -> None:
        self._levels = levels
        self._start_t = 0.0
        self.has_news = False
        self.voids = 0
        """How many times in a row it was cut short with nothing heard."""
        self.is_stared_at = False
        """So many choices in a row were at one spot that the wearer's gaze may be stuck there."""

    def begin(self, start_t: float, choice: Choice) -> None:
        raise NotImplementedError

    def present(self, t: float) -> list[Event]:
        """What a screen is to show, now that it is to be told."""
        return [replace(self._layout, t=t)]

    def listen(self, t: float, events: list[Event]) -> list[Event]:
        raise NotImplementedError

    def offer(self, t: float) -> list[Event]:
        raise NotImplementedError

    def interrupt(self) -> None:
        """Void the offers in progress."""
        raise NotImplementedError

    def replan(self) -> None:
        """The wearer has changed between sight and ear. What has been heard still counts."""

    def strict(self, confidence: float) -> float:
        """How sure to be, at this setting, of what cannot be taken back."""
        return confidence

    def note_gaze(self, place: int) -> tuple[float, float] | None:
        """This item has been chosen. Where on the board it stands, if it was chosen by watching."""
        return None

    def resume(self, t: float) -> None:
        self._start_t = max(self._start_t, t + SETTLE_S)

    def wait_for_speech(self, until_t: float) -> None:
        self.interrupt()
        self.resume(until_t)

    def _reset(self, start_t: float, choice: Choice, remembered: int) -> None:
        self.items, self._layout, self._start_t = choice.items, choice.layout, start_t
        self._log: deque[tuple[float, float, Actions, Floats]] = deque(maxlen=remembered)
        """Each offer's start and end, what it asked for, and its log likelihood ratios."""
        self.offers = self.voids = 0

    @property
    def efforts(self) -> Actions:
        return self.belief.efforts

    def leader(self) -> tuple[int, float]:
        place = int(self.belief.sure.argmax())
        return place, float(self.belief.sure[place])

    def labelled(self, place: int) -> list[LabelledOffer]:
        """What the offers asked of a wearer who wanted this item, from where they joined in."""
        joined = self._joined([log_ratios[place] for *_, log_ratios in self._log])
        names = (None, *(scale.class_name for scale in self._levels.scales))
        return [
            LabelledOffer(cue_t, until_t, names[actions[place]])
            for cue_t, until_t, actions, _ in list(self._log)[joined:]
        ]

    def _joined(self, nats: list[float]) -> int:
        """The offer from which the evidence for the item, against an idle wearer, is greatest.

        An earlier one must be clearly better, so that an idle wearer's noise is not labelled.
        """
        joined, best, total = len(nats), 0.0, 0.0
        for index in reversed(range(len(nats))):
            total += nats[index]
            if total > best + _CLEAR_NATS:
                joined, best = index, total
        return joined
