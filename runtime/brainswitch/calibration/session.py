"""One calibration, with no I/O: blocks go in; prompts, and entries for the file, come out."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import TYPE_CHECKING

import numpy as np

from brainswitch.calibration.events import SOURCE, Finished, Prompt
from brainswitch.calibration.journal import Entry, Samples
from brainswitch.calibration.marks import BAD_PREFIX, NOTE_PREFIX, STRETCH_S
from brainswitch.calibration.plan import Kind, Passage, Step, seconds_of
from brainswitch.conversation.events import FlashShown
from brainswitch.errors import UserError
from brainswitch.events import Chime, Event, Problem, Recovered, Rehearse, Say
from brainswitch.signal.electrodes import Electrode, assess_electrodes
from brainswitch.signal.stream import Block, Floats
from brainswitch.text.language import Language, load_language, translatable
from brainswitch.text.language.faults import fault_in

if TYPE_CHECKING:
    from brainswitch.calibration.copying import Flasher

WINDOW_S = 3.0
_NO_CONTACT = ("railed", "flat")
EPILEPSY_WARNING = (
    "This calibration uses flickering light, which can cause seizures, even in people who have "
    "never had one. The wearer may be unable to look away. Ask their doctor first, stay with them, "
    "and stop at any sign of discomfort."
)
OUTAGE_S = 1.0
"""What stands in the file for an outage, whose true length no board reports."""

_LONGEST_LOSS_S = 0.5
_LOST = Problem("lost", "Part of the signal was lost.", "Move the dongle closer to the board.")
_HELD = {
    "check": translatable("Checking the signal. Keep still."),
    "paused": translatable("Paused."),
    "screen": translatable("Waiting for the wearer's screen."),
}


class SignalCheck:
    def __init__(
        self, channels: Sequence[str], rate_hz: float, full_scale_microvolts: float | None
    ) -> None:
        self.electrodes: list[Electrode] = []
        """As last judged."""
        self._channels = channels
        self._rate_hz = rate_hz
        self._full_scale_microvolts = full_scale_microvolts
        self._excused: set[str] = set()
        self._pieces: list[Floats] = []
        self._samples = 0

    def restart(self) -> None:
        self._pieces, self._samples = [], 0

    def add(self, microvolts: Floats) -> bool:
        """Whether these samples complete a window, which has then been judged."""
        self._pieces.append(microvolts)
        self._samples += microvolts.shape[1]
        if self._samples < WINDOW_S * self._rate_hz:
            return False
        self.electrodes = assess_electrodes(
            np.hstack(self._pieces), self._rate_hz, self._channels, self._full_scale_microvolts
        )
        self.restart()
        return True

    def excuse(self) -> None:
        """Stop complaining of the electrodes that are bad now; of any, if none was judged yet."""
        bad = [each.name for each in self.electrodes if not each.good]
        self._excused.update(bad if self.electrodes else self._channels)

    def problem(self, *, strict: bool) -> Problem | None:
        """Unless `strict`, noise passes: a clenched jaw may be the very task."""
        bad = [
            each
            for each in self.electrodes
            if each.name not in self._excused
            and (not each.good if strict else each.trouble in _NO_CONTACT)
        ]
        if not bad:
            return None
        names = ", ".join(each.name for each in bad)
        return Problem(str(bad[0].trouble), f"The signal at {names} is bad.", bad[0].advice)


class Session:
    """Every method returns the events that follow from it. Say and Chime are for a Speaker.

    It runs only while the signal is good. After a pause or a fault it checks the signal again,
    and repeats the trial that was cut short. Steps on the board also wait for a screen that can
    flash, and need a `flasher`.
    """

    def __init__(
        self,
        passages: Sequence[Passage],
        channels: Sequence[str],
        rate_hz: float,
        full_scale_microvolts: float | None,
        record: Callable[[Entry], None],
        *,
        accept_epilepsy_warning: bool = False,
        language: Language | None = None,
        flasher: "Flasher | None" = None,
    ) -> None:
        self._language = language or load_language()
        self._words = self._language.words
        self._steps = [step for passage in passages for step in passage]
        if any(step.flicker_hz for step in self._steps) and not accept_epilepsy_warning:
            raise UserError(f"{EPILEPSY_WARNING} Accept this warning to go ahead.")
        self.check = SignalCheck(channels, rate_hz, full_scale_microvolts)
        self.trials = 0
        """Completed so far."""
        self.finished = False
        self.misses_flashes = False
        """Whether the last letter is being repeated, since the screen drew too few of its own."""
        self._rate_hz = rate_hz
        self._record = record
        self._flasher = flasher
        self._skips_flashes = self._awaits_screen = False
        starts = accumulate(map(len, passages), initial=0)
        self._passage_start = [s for s, each in zip(starts, passages, strict=False) for _ in each]
        total_s = seconds_of(list(passages))
        self._progress = [
            s / total_s for s in accumulate((e.seconds for e in self._steps), initial=0.0)
        ]
        self._index = 0
        self._onset: int | None = None  # of the current step; None while none is running
        self._last_trial: tuple[int, float] | None = None  # the last whole one, and its onset
        self._samples = 0
        self._gap = 0
        self._paused = False
        self._problem: Problem | None = None

    @property
    def t(self) -> float:
        return self._samples / self._rate_hz

    @property
    def has_begun(self) -> bool:
        """Whether the first signal check has been passed."""
        return self._index > 0 or self._onset is not None

    @property
    def is_on_board(self) -> bool:
        """Whether the step that is running, or is to come, needs the wearer's screen."""
        return not self._skips_flashes and self._step.is_on_board

    @property
    def needs_flicker(self) -> bool:
        return bool(self._step.flicker_hz)

    @property
    def _step(self) -> Step:
        return self._steps[min(self._index, len(self._steps) - 1)]

    def start(self) -> list[Event]:
        return [*self._hold("check"), *self._rehearsal()]

    def feed(self, item: Block | Problem) -> list[Event]:
        if self.finished:
            return []
        if isinstance(item, Problem):
            self._gap = round(OUTAGE_S * self._rate_hz) if self._samples else 0
            self.check.restart()
            if self._flasher is not None:
                self._flasher.forget()
            return self._fault(item)
        events = self._fault(_LOST) if item.lost > _LONGEST_LOSS_S * self._rate_hz else []
        start = self._samples + max(item.lost, self._gap) if self._samples else 0
        self._record(Samples(start, item.microvolts))
        self._samples, self._gap = start + item.microvolts.shape[1], 0
        is_judged = self.check.add(item.microvolts)
        if self._paused:
            return events
        events += self._follow_screen()
        if is_judged and (problem := self.check.problem(strict=self._onset is None)):
            was_running = self._onset is not None
            events += self._fault(problem)
            if was_running:
                self._spoil_lately()
            return events
        # A cue given while the samples lag would be filed earlier than the wearer got it.
        if item.late:
            return events
        if self._onset is None:
            return events + self._recover() + self._begin_step() if is_judged else events
        step = self._step
        left_s = step.seconds - (self._samples - self._onset) / self._rate_hz
        if self._flasher is not None and step.is_on_board and step.kind == "trial":
            if left_s > 0:
                return self._flasher.flash((self._samples - 1) / self._rate_hz, left_s)
            self.misses_flashes = self._flasher.missed_most
            if self.misses_flashes:
                self._break_off()
                return self._begin_step()
        return self._next_step() if left_s <= 0 else events

    def mark_flash(self, shown: FlashShown) -> None:
        if self._flasher is not None and (mark := self._flasher.mark(shown)) is not None:
            self._record(mark)

    def skip_flashes(self) -> list[Event]:
        """Go on to whatever follows the letters."""
        was_running = self.is_on_board and self._onset is not None
        self._skips_flashes, self.misses_flashes = True, False
        return self._begin_step() if was_running and not self.finished else []

    def accept_signal(self) -> None:
        """Go on although electrodes are bad. Before the first samples, this skips the check."""
        self.check.excuse()

    def pause(self) -> list[Event]:
        if self._paused or self.finished:
            return []
        self._paused = True
        self._break_off()
        return self._hold("paused")

    def resume(self) -> list[Event]:
        if not self._paused or self.finished:
            return []
        self._paused = False
        self.check.restart()
        return self._hold("check")

    def answer_fatigue(self, level: int) -> list[Event]:
        """At any time. It also ends the closing question."""
        if not 1 <= level <= 7:
            raise UserError(f"Fatigue goes from 1 (fresh) to 7 (worn out), not {level}.")
        if self.finished:
            return []
        self._record((self.t, 0.0, f"{NOTE_PREFIX}fatigue {level} of 7"))
        is_asked = self._onset is not None and self._steps[self._index].kind == "fatigue"
        return self._next_step() if is_asked else []

    def stop(self) -> list[Event]:
        if self.finished:
            return []
        self._break_off()
        self.finished = True
        is_complete = all(step.kind == "fatigue" for step in self._steps[self._index :])
        thanks = Say(self.t, self._words("Finished. Thank you."))
        return [*self._board(None), Finished(self.t, is_complete, self.trials), thanks]

    def _next_step(self) -> list[Event]:
        if self._steps[self._index].kind == "trial" and self._onset is not None:
            self.trials += 1
            self._last_trial = self._index, self._onset / self._rate_hz
        self._index += 1
        return self._begin_step()

    def _begin_step(self) -> list[Event]:
        self._onset = None
        while self._skips_flashes and self._index < len(self._steps) and self._step.is_on_board:
            self._index += 1
        if self._index == len(self._steps):
            return self.stop()
        if self._lacks_screen():
            return self._follow_screen()
        step, following = self._steps[self._index], self._steps[self._index + 1 : self._index + 2]
        self._onset = self._samples
        if step.label is not None:
            self._record((self.t, round(step.seconds, 3), step.label))
        prompt = Prompt(
            self.t,
            step.kind,
            step.text,
            round(self._progress[self._index], 3),
            round(step.seconds, 3),
            step.label,
            following[0].label if following else None,
            step.flicker_hz,
        )
        return [prompt, *self._board(step), *self._sounds(step), *self._rehearsal()]

    def _board(self, step: Step | None) -> list[Event]:
        return [] if self._flasher is None else self._flasher.show(step)

    def _lacks_screen(self) -> bool:
        return self._flasher is not None and self.is_on_board and not self._flasher.is_ready()

    def _follow_screen(self) -> list[Event]:
        if self._lacks_screen() == self._awaits_screen:
            return []
        self._break_off()
        return self._hold("check" if self._awaits_screen else "screen")

    def _sounds(self, step: Step) -> list[Event]:
        if step.chime:
            return [Chime(self.t, "cue")]
        return [Say(self.t, step.say, phonemes=step.is_phonetic)] if step.say else []

    def _rehearsal(self) -> list[Event]:
        """Words that had to be rendered first would come later than their label."""
        coming = self._steps[self._index + (self._onset is not None) :][:1]
        return [Rehearse(self.t, (s.say,), phonemes=s.is_phonetic) for s in coming if s.say]

    def _break_off(self) -> None:
        if self._onset is None:
            return
        step, onset_s = self._steps[self._index], self._onset / self._rate_hz
        if step.label is not None:
            self._record((onset_s, self.t - onset_s, step.label))
        self._onset = None
        is_over = step.kind == "rest"  # by then its trial is whole
        self._index = self._index + 1 if is_over else self._passage_start[self._index]

    def _spoil_lately(self) -> None:
        """Contact may have been lost during the window before the one that shows it."""
        since_s = max(self.t - 2 * WINDOW_S, 0)
        if self._last_trial is not None:
            index, onset_s = self._last_trial
            if since_s < onset_s + min(self._steps[index].seconds, STRETCH_S):
                since_s, self._last_trial = min(since_s, onset_s), None
                self._index = self._passage_start[index]
                self.trials -= 1
        self._record((since_s, self.t - since_s, f"{BAD_PREFIX}signal"))

    def _fault(self, problem: Problem) -> list[Event]:
        was_running = self._onset is not None
        self._break_off()
        events: list[Event] = []
        if was_running:
            self.check.restart()
            events += self._hold("check")
        if problem != self._problem:
            self._problem = problem
            fault = problem.as_fault(self.t, SOURCE)
            events += [fault, Say(self.t, fault_in(self._language, fault))]
        return events

    def _recover(self) -> list[Event]:
        problem, self._problem = self._problem, None
        return [] if problem is None else [Recovered(self.t, SOURCE)]

    def _hold(self, kind: Kind) -> list[Event]:
        text, self._awaits_screen = self._words(_HELD[kind]), kind == "screen"
        # A still board is what tells the screen to ask for the warning to be accepted.
        board = self._board(Step(kind, 0.0, text, is_on_board=self._awaits_screen))
        progress = round(self._progress[self._index], 3)
        return [Prompt(self.t, kind, text, progress), *board, Say(self.t, text)]
