"""Writing by flashes, where only a response counts for an item and each step costs a pause to read.

So a step waits until it is sure, against an idle wearer too, and none is undone unasked.
"""

from dataclasses import replace

from brainswitch.conversation.events import Layout
from brainswitch.conversation.inference.belief import TransitionRates
from brainswitch.conversation.inference.chooser import EFFORTS_TO_SPEAK, Choice
from brainswitch.conversation.writing.writer import IDLE_AT_FIRST, Writer
from brainswitch.events import Event

_ODDS_A_SQUARED_SEPARATION, _LEAST_ODDS = 2.5, 6.0
_IDLE_AFTER_A_BREAK, _IDLE_AFTER_A_STEP = 0.7, 0.4
_RATES = TransitionRates(begin=0.0005, drop_out=0.004, think_again=0.003)


class FlashWriter(Writer):
    sure_to_confirm = 0.997

    @property
    def _by_ear(self) -> bool:
        return False

    @property
    def _is_present(self) -> bool:
        return True

    def _note_presence(self) -> None:
        return

    def _check_screen(self, t: float) -> list[Event]:
        return []

    def _choice(self, layout: Layout, idle: float) -> Choice:
        choice = replace(super()._choice(layout, idle), rates=_RATES)
        if layout.page == "confirm":
            return choice
        is_under_way = idle < IDLE_AT_FIRST
        return replace(choice, idle=_IDLE_AFTER_A_STEP if is_under_way else _IDLE_AFTER_A_BREAK)

    def _chosen_step(self, place: int) -> int | None:
        # The more that a flash tells, the less time it costs to be surer.
        odds = max(_ODDS_A_SQUARED_SEPARATION * self.context.levels.separation**2, _LEAST_ODDS)
        is_sure = self.chooser.belief.sure[place] >= odds / (1 + odds)
        return place if is_sure and self.chooser.efforts[place] >= EFFORTS_TO_SPEAK else None
