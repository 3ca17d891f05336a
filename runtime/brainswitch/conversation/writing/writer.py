"""Writing: offers the board's choices, and speaks a sentence once the wearer has confirmed it.

Resting is an answer too, so a wearer who has stopped would go on choosing whatever is not lit. Each
step must therefore show that someone is there, and steps that only noise may have taken are undone.
"""

import re
from dataclasses import replace

from brainswitch.config.interaction import MOST_WORDS, USUAL_WORDS, WriteSettings
from brainswitch.conversation.activity import Activity
from brainswitch.conversation.choosing import Choosing, ModelContext
from brainswitch.conversation.events import (
    Called,
    Erase,
    Layout,
    Move,
    OffersLabelled,
    Text,
    Written,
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
from brainswitch.conversation.speech_schedule import SETTLE_S
from brainswitch.conversation.states import Cause
from brainswitch.conversation.writing.board import Board
from brainswitch.conversation.writing.by_ear import ByEar
from brainswitch.conversation.writing.pages import (
    CALL,
    DELETE,
    KEEP,
    SPEAK,
    Names,
    Pages,
    initial_of,
)
from brainswitch.events import Chime, Event, Problem, Recovered, Say
from brainswitch.prediction import Pack, Predictor

# How sure each step must be, by what a mistake costs.
SURE_OF_STEP, SURE_OF_LETTER_AMONG_WORDS = 0.8, 0.9
SOURCE = "screen"
NO_SCREEN = Problem(
    "no-screen",
    "No screen is showing the writing board, so letters are offered by ear.",
    "Open the wearer's screen on their tablet.",
)

_RATES = TransitionRates(begin=0.03, drop_out=0.004, think_again=0.003)
IDLE_AT_FIRST, _IDLE_TO_CONFIRM = 0.4, 0.1
_IDLE_AT_EACH_STEP, _IDLE_IF_BACK = 0.03, 0.1
_IDLE_WHILE_WAITING = 0.9
_RATES_WHILE_WAITING = replace(_RATES, begin=0.005)
_NATS_TO_GO_ON, _NATS_TO_BEGIN, _NATS_TO_RETURN = 1.0, 1.5, 9.0
"""For a step to be surely theirs: after one that was, on a new board, and after they stopped."""
_NATS_TO_STOP = 8.0
_NATS_PER_OFFER, _FREE_OFFERS, _FREE_OFFERS_BY_EAR = 0.15, 20, 70
"""A long step pays for its offers: the levels adapt to an idle wearer, whose sum would hover."""
_READ_S = 0.6  # to see what has changed
_MOST_TO_CONFIRM = 24  # offers, after which a wearer who has gone quiet is back at the letters


class _Presence:
    """Sums, in nats, the evidence that the wearer is writing rather than idle."""

    def __init__(self, to_be_sure: float) -> None:
        self._to_be_sure = to_be_sure
        self._sum = self._peak = 0.0
        self._offers = 0

    @property
    def is_sure(self) -> bool:
        return self._sum >= self._to_be_sure

    @property
    def is_away(self) -> bool:
        return self._to_be_sure == _NATS_TO_RETURN

    @property
    def has_stopped(self) -> bool:
        return self._peak - self._sum >= _NATS_TO_STOP

    def add(self, nats: float, free_offers: int) -> None:
        self._offers += 1
        self._sum += nats - _NATS_PER_OFFER * (self._offers > free_offers)
        self._peak = max(self._peak, self._sum)


class Writer(Choosing):
    sure_to_confirm = 0.99

    def __init__(
        self,
        context: ModelContext,
        settings: WriteSettings,
        pack: Pack | None,
        way_out: Cause,
        sleep_after_s: float,
    ) -> None:
        super().__init__(context)
        letters = context.language.letters + "'"
        self.predictor = predictor = Predictor(pack, letters)
        self.has_pack = pack is not None
        self._settings, self._way_out = settings, way_out
        words = settings.words
        if words is None:
            words = MOST_WORDS if context.flashes else USUAL_WORDS
        self._board = Board(Pages(predictor, letters, words, pairs=context.flashes))
        self._names = Names(context.language)
        self._misses_screen = self._is_shown = False
        self._presence = _Presence(_NATS_TO_BEGIN)
        self._sleep_after_s, self._sure_t = sleep_after_s, 0.0
        self._begin(0.0, IDLE_AT_FIRST)

    def enter(self, move: Move | None) -> list[Event]:
        t, memory = 0.0 if move is None else move.t, self.context.memory
        memory.is_writing = True
        if memory.draft == self._board.page.draft:
            self._board.close_page()
        else:
            self._board.start(memory.draft)
        self._presence, self._sure_t = _Presence(_NATS_TO_BEGIN), t
        said = self._check_screen(t)
        if self._by_ear:
            said += self.context.hint(t)
            if memory.draft:
                said.append(Say(t, memory.draft))
        return self._turn_page(t, IDLE_AT_FIRST, said, SETTLE_S)

    def step(self, t: float, events: list[Event]) -> list[Event]:
        chooser = self.chooser
        said = chooser.listen(t, events)
        if chooser.has_news:
            self._note_presence()
            if (place := self._chosen()) is not None:
                return said + self._take(t, place)
            if self._is_time_to_sleep(t):
                return [*said, Move(t, Cause.SLEEP)]
            if self._presence.has_stopped:
                return said + self._wait(t)
        mode_changed = self._is_lit == self._by_ear
        if mode_changed or not self._is_shown:
            news = self._check_screen(t)
            chooser.replan()
            chooser.resume(t + self._speech_s(news) - SETTLE_S / 2)
            said += news + self._show(t)
        return said + chooser.offer(t)

    def suspend(self, t: float, lasting: bool) -> None:
        super().suspend(t, lasting)
        if lasting:
            self._board.close_page()
            self._begin(t, IDLE_AT_FIRST)
            self._is_shown = False

    def leave(self, move: Move) -> list[Event]:
        events: list[Event] = [Recovered(move.t, SOURCE)] if self._misses_screen else []
        self._misses_screen = False
        if move.cause in (Cause.DEADLINE, Cause.SLEEP, Cause.LEAVE):
            self._board.go_back_to_sure()
        if (draft := self._board.page.draft) != self.context.memory.draft:
            self.context.memory.draft = draft
            events.append(Text(move.t, draft, self._board.page.choices))
        if move.cause is Cause.LEAVE:
            self.context.memory.is_writing = False
            if self._way_out is Cause.SLEEP:  # a carer has led them out, and there is nothing else
                events.append(Move(move.t, Cause.SLEEP))
        return events

    def take_over(self, earlier: Activity) -> None:
        if isinstance(earlier, Writer):
            self._board.take_over(earlier._board)

    def follow(self, event: Event) -> None:
        if isinstance(event, Erase):
            self._board = Board(self._board.pages)
            self._begin(0.0, IDLE_AT_FIRST)
            self._is_shown = False

    @property
    def _by_ear(self) -> bool:
        return self.context.by in ("ear", "both") or not self.context.shows_board

    def _check_screen(self, t: float) -> list[Event]:
        """With the screen gone, the wearer must still be able to call or leave."""
        was_missed = self._misses_screen
        is_showing = self.context.shows_board or self.context.screen_is_showing
        self._misses_screen = self.context.by != "ear" and not is_showing
        if self._misses_screen == was_missed:
            return []
        if was_missed:
            return [Recovered(t, SOURCE)]
        words = self.context.language.words("The screen is not showing. Listen for your letter.")
        return [NO_SCREEN.as_fault(t, SOURCE), Say(t, words)]

    def _chosen(self) -> int | None:
        chooser, page = self.chooser, self._board.page
        place, sure = chooser.leader()
        if page.kind == "confirm":
            is_sure = sure >= self.sure_to_confirm
            if place == 0 and is_sure and chooser.efforts[0] >= EFFORTS_TO_SPEAK:
                return 0
            is_over = chooser.offers >= _MOST_TO_CONFIRM or (place == 1 and sure >= SURE_OF_STEP)
            return 1 if is_over else None
        return self._chosen_step(place)

    def _note_presence(self) -> None:
        free_offers = _FREE_OFFERS if self._is_lit else _FREE_OFFERS_BY_EAR
        self._presence.add(self.chooser.belief.presence, free_offers)

    @property
    def _is_present(self) -> bool:
        """Whether a step taken now is surely the wearer's own."""
        return self._presence.is_sure

    def _chosen_step(self, place: int) -> int | None:
        chooser, page = self.chooser, self._board.page
        # After a stop, steps are shown before they are sure, so that the wearer sees it working.
        # Call does not wait either: it is still to be confirmed.
        may_be_early = self._presence.is_away or page.choices[place] == CALL
        if not (self._is_present or (may_be_early and chooser.belief.idle < _IDLE_IF_BACK)):
            return None
        if chooser.belief.shares[place] >= SURE_OF_STEP:
            return place
        initial = initial_of(page.choices[place])
        if initial in page.choices:
            place = page.choices.index(initial)
            if chooser.belief.shares[page.family(place)].sum() >= SURE_OF_LETTER_AMONG_WORDS:
                return place
        return None

    def _take(self, t: float, place: int) -> list[Event]:
        board, belief = self._board, self.chooser.belief
        page, choice = board.page, board.page.choices[place]
        if page.kind != "confirm":  # which may end with no choice at all
            self.chooser.note_gaze(place)
            if self.chooser.is_stared_at:
                return [Move(t, Cause.SLEEP)]
        if page.kind == "confirm" and choice != DELETE:
            return self._carry_out(t, choice)
        # Efforts for a letter may have been meant for any of its words.
        is_plain = self.context.flashes or len(page.family(place)) == 1
        board.take(place, belief.shares, self.chooser.labelled(place) if is_plain else [])
        is_empty_talk = choice == SPEAK and not page.draft.strip()
        if is_empty_talk or (choice == KEEP and not board.last_spoken):
            board.close_page()
        if self._is_present:
            self._note_sure_step(t, _NATS_TO_GO_ON)
        said: list[Event] = [Chime(t, "click")]
        if board.page.kind == "confirm":
            read_back = f"{self._sentence(page.draft)}. " if choice == SPEAK else ""
            said = [Say(t, read_back + self._names.questions[choice])] if self._by_ear else said
            return self._turn_page(t, max(belief.idle, _IDLE_TO_CONFIRM), said, SETTLE_S / 2)
        if self._by_ear:
            said = [Say(t, self._names.aloud(page, choice) + ".")]
        return self._turn_page(t, max(belief.idle, _IDLE_AT_EACH_STEP), said, _READ_S)

    def _carry_out(self, t: float, control: str) -> list[Event]:
        board, offers = self._board, self.chooser.labelled(0)
        done: list[Event]
        self._note_sure_step(t, _NATS_TO_BEGIN)
        if control == SPEAK:
            text, spoken = _tidy(board.page.draft), self._confirming or ""
            if self._settings.remember:
                self.predictor.learn(text)
            known = OffersLabelled(t, (*board.finish(), *offers))
            done = [Say(t, text, "wearer", spoken=spoken), Written(t, text, spoken), known]
            return self._turn_page(t, IDLE_AT_FIRST, done, SETTLE_S)
        board.close_page()
        board.mark_as_sure()
        if control == CALL:
            done = [Called(t)]
        elif control == KEEP:
            text = _tidy(board.last_spoken)
            kept = Written(t, text, self.predictor.with_apostrophes(text), keep=True)
            done = [kept, Say(t, self.context.language.words("Kept."))]
        elif self._way_out is Cause.SLEEP and not self.context.can_wake:
            # With no standby there would be no way back to the board.
            words = self.context.language.words
            done = [
                Say(t, words("Standby is off, because the signal is too weak to wake from it."))
            ]
        else:
            self.context.memory.is_writing = False
            return [Move(t, self._way_out)]
        return self._turn_page(t, IDLE_AT_FIRST, done, SETTLE_S)

    def _note_sure_step(self, t: float, nats_for_next: float) -> None:
        self._board.mark_as_sure()
        self._presence, self._sure_t = _Presence(nats_for_next), t

    def _wait(self, t: float) -> list[Event]:
        """The wearer has stopped: go back to the last step that was surely theirs."""
        self._presence = _Presence(_NATS_TO_RETURN)
        before = self._board.page
        self._board.go_back_to_sure()
        page = self._board.page
        if (page.draft, page.choices) == (before.draft, before.choices):
            self._begin(t, _IDLE_WHILE_WAITING)
            return []
        said: list[Event] = []
        if self._by_ear and page.draft != before.draft:
            said.append(Say(t, f"{self.context.language.words('Undone.')} {page.draft}".strip()))
        return self._turn_page(t, _IDLE_WHILE_WAITING, said, _READ_S)

    def _is_time_to_sleep(self, t: float) -> bool:
        is_due = t - self._sure_t >= self._sleep_after_s and self.context.can_wake
        return is_due and self.chooser.belief.idle >= IDLE_AT_FIRST

    def _sentence(self, draft: str) -> str:
        return self.predictor.with_apostrophes(_tidy(draft))

    def _turn_page(self, t: float, idle: float, said: list[Event], wait_s: float) -> list[Event]:
        self.context.memory.draft = self._board.page.draft
        self._begin(t + self._speech_s(said) + wait_s, idle)
        return said + self._show(t)

    def _begin(self, start_t: float, idle: float) -> None:
        page = self._board.page
        # Fixed now, so that a name saved meanwhile cannot change what is being confirmed.
        is_speak = page.kind == "confirm" and page.choices[0] == SPEAK
        self._confirming = self._sentence(page.draft) if is_speak else None
        title = self._names.questions[page.choices[0]] if page.kind == "confirm" else ""
        layout = Layout(start_t, self._names.cells(page), title, page.kind, self._confirming)
        self._is_lit = not self._by_ear
        self.chooser.begin(start_t, self._choice(layout, idle))

    def _choice(self, layout: Layout, idle: float) -> Choice:
        page = self._board.page
        choice = Choice(page.choices, layout, page.prior, max(idle, 1e-3), _RATES, self._strategy)
        if idle >= _IDLE_WHILE_WAITING:
            return replace(choice, rates=_RATES_WHILE_WAITING, least_noise=1.0)
        return choice

    def _show(self, t: float) -> list[Event]:
        page, self._is_shown = self._board.page, True
        text = Text(t, page.draft, page.choices, is_use=t == self._sure_t)
        return [text, *self.chooser.present(t)]

    def _strategy(self) -> OfferStrategy:
        context, page = self.context, self._board.page
        names = [self._names.aloud(page, choice) for choice in page.choices]
        self._is_lit = not self._by_ear
        if page.kind == "confirm":
            # One light that has gone weak must not stand between the wearer and their sentence.
            actions = [context.best_action()] if self._by_ear else context.levels.best_first()
            return FixedOrder(
                [
                    OfferPlan(
                        name, single(place, 2, action), (Say(0, name),) if self._by_ear else ()
                    )
                    for action in actions
                    for place, name in enumerate(names)
                ]
            )
        return (
            ByEar(context, page, names)
            if self._by_ear
            else LitGroups(context.levels, self.pace, names)
        )

    def _speech_s(self, events: list[Event]) -> float:
        return sum(self.pace.speech_s(each.text) for each in events if isinstance(each, Say))


def _tidy(draft: str) -> str:
    return re.sub(r" (?=[.,?!](?!\d))", "", " ".join(draft.split()))
