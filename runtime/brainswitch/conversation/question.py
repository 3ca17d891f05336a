"""Answers a question with yes, no or not sure. Both yes and no take efforts."""

from dataclasses import replace

import numpy as np

from brainswitch.config.interaction import YesNoSettings
from brainswitch.conversation.binary_choice import BinaryChoice, Rules
from brainswitch.conversation.choosing import TOO_WEAK_UNDER, WEAK_UNDER, ModelContext
from brainswitch.conversation.events import Answer, Move
from brainswitch.conversation.inference.belief import TransitionRates
from brainswitch.conversation.inference.offers import OfferPlan
from brainswitch.conversation.inference.readings import scale_of
from brainswitch.conversation.speech_schedule import SETTLE_S
from brainswitch.conversation.states import Cause
from brainswitch.decode.abilities import abilities
from brainswitch.events import Event, Say

YES, NO = "Yes", "No"
RELAX, ANSWER = "Relax", "Answer"
IDLE_PRIOR, IDLE_PRIOR_WHEN_WEAK = 0.4, 0.7
_GIVE_UP = 0.94
_LEAST_ROUNDS_OF_FLASHES = 7  # 12 s, in which the wearer may still be thinking
_LEAST_NOISE = 0.85
"""After a quiet spell, rest of the usual size must not pass for an answer."""
_NO_EFFORT = "Neither answer stood out. The wearer may be resting, tired, or choosing not to say."
_WEAK_MODEL = "The model is weak, so it is often unsure. Record more, and train again."
TOO_WEAK_TO_ANSWER = (
    "This model tells an effort from rest too poorly: it would give answers that the wearer did "
    "not. Record more calibrations, and train again."
)
NO_SCREEN_TO_ANSWER = "The wearer's screen is not flashing. Open it, and do as it says."


class Question(BinaryChoice):
    """With one class, Yes and No are offered in turn. With a class for each they are offered at
    once, in turn with a rest."""

    def __init__(
        self, context: ModelContext, settings: YesNoSettings, yes: int, no: int | None
    ) -> None:
        """`yes` and `no` are actions."""
        self._is_weak = context.separation < WEAK_UNDER
        rules = Rules(
            settings.confidence,
            IDLE_PRIOR_WHEN_WEAK if self._is_weak else IDLE_PRIOR,
            _GIVE_UP,
            settings.rounds,
            TransitionRates(0.005),
            least_noise=_LEAST_NOISE,
        )
        if context.flashes:
            rules = replace(rules, least_rounds=_LEAST_ROUNDS_OF_FLASHES)
        super().__init__(context, (YES, NO), rules)
        words = context.language.words
        self._words = {YES: words("yes"), NO: words("no")}
        self._hint = ""
        if no is not None and settings.yes is None and settings.no is None:
            yes, no = self._best_lights(yes, no)
        if no is None:
            self._plans = [
                OfferPlan(YES, np.array([yes, 0]), (Say(0, words("Yes")),)),
                OfferPlan(NO, np.array([0, yes]), (Say(0, words("No")),)),
            ]
        else:
            self._plans = [
                OfferPlan(ANSWER, np.array([yes, no]), (Say(0, words("Answer")),)),
                OfferPlan(RELAX, np.array([0, 0]), (Say(0, words("Relax")),)),
            ]

    def enter(self, move: Move | None) -> list[Event]:
        """A new question replaces one that is open, and none of its evidence carries over."""
        assert move is not None
        t, words = move.t, self.context.language.words
        text = f"{move.text.strip() or words('Yes or no?')} {self._hint}".strip()
        opening = self.put(t, self.context.pace.speech_s(text) + SETTLE_S / 2, self._plans)
        used = {action for plan in self._plans for action in plan.actions.tolist() if action}
        model, scales = self.context.model, self.context.levels.scales
        trained = [scale_of(model, scales[action - 1].class_name).separation for action in used]
        if min(trained) < TOO_WEAK_UNDER:
            return [Move(t, Cause.ABANDON, text=TOO_WEAK_TO_ANSWER)]
        if self.context.flashes and not self.context.screen_is_showing:
            return [Move(t, Cause.ABANDON, text=NO_SCREEN_TO_ANSWER)]
        return [Say(t, text), *opening]

    def step(self, t: float, events: list[Event]) -> list[Event]:
        if self.context.flashes and not self.context.screen_is_showing:
            return [Move(t, Cause.ABANDON, text=NO_SCREEN_TO_ANSWER)]
        return super().step(t, events)

    def conclude(self, t: float, option: str | None, confidence: float) -> list[Event]:
        if option is None:
            return [Move(t, Cause.DEADLINE)]
        answer = Answer(t, "yes" if option == YES else "no", confidence)
        return [answer, Say(t, self._words[option], "wearer"), Move(t, Cause.DONE)]

    def leave(self, move: Move) -> list[Event]:
        """It is the device that is unsure, or could not ask. The wearer has said nothing."""
        t, words = move.t, self.context.language.words
        if move.cause is Cause.DEADLINE:
            hint = _WEAK_MODEL if self._is_weak else _NO_EFFORT
            return [Answer(t, "not sure", hint=hint), Say(t, words("Not sure."))]
        if move.cause is Cause.ABANDON:
            answer = Answer(t, "not sure", reason=move.text)
            return [answer, Say(t, words("The question could not be asked."))]
        return []

    def _best_lights(self, usual_yes: int, usual_no: int) -> tuple[int, int | None]:
        """A light never swaps its meaning: one that reads badly gives way to a spare one, or else
        Yes and No are offered in turn, to be answered with the best."""
        context, words = self.context, self.context.language.words
        yes = context.best_action(usual_yes, taken=usual_no)
        no = usual_no if yes != usual_yes else context.best_action(usual_no, taken=yes)
        usable = context.levels.usable
        if abilities(context.model).follows_lights and not (usable[yes - 1] and usable[no - 1]):
            best = context.best_action()
            self._hint = words("Use light {number}.", number=context.light_number(best))
            return best, None
        if (yes, no) != (usual_yes, usual_no):
            self._hint = words(
                "Light {yes} is yes, and light {no} is no.",
                yes=context.light_number(yes),
                no=context.light_number(no),
            )
        return yes, no
