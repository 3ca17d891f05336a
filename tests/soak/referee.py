"""Judges all that the device does, by the wall clock and by what the wearer really did."""

import math

from brainswitch.app.memory import NOTE_PAUSE_S
from brainswitch.conversation.conductor import MOST_OVERTIME_S
from brainswitch.conversation.events import (
    Answer,
    Ask,
    Called,
    CallEnded,
    CanCall,
    Offer,
    Ring,
    Select,
    Standby,
    Text,
    Woke,
    Written,
)
from brainswitch.conversation.states import EXCHANGES, HOMES, State
from brainswitch.events import SIGNAL, Fault, Press, Say
from soak import result as breach

STANDBY_AFTER_S, REPEAT_S = 60.0, 30.0
PRESS_GRACE_S = 2.0
CHOICE_GRACE_S = 30.0
"""The rests that follow an effort are evidence too, so a choice may come some offers later."""
LONGEST_EXCHANGE_S = 180.0
RECOVERY_S = 15.0
LONGEST_SILENCE_S = 30.0
SLACK_S = 3.0
TOLD_WITHIN_S, NOTICE_S = 58.0, 2.0
"""A minute in all. The second is for a fault that has only just come back."""
SHORTEST_CALL_S = 8.0
"""A gap in the trouble that is shorter than this is no chance to call."""
OUTAGE_SLACK_S = 1.0
"""The device cannot count the time from its last try at the link to the first sample."""
_OUTPUTS = ("memory", "log", "words", "switch")


class Referee:
    def __init__(self, wearer, clock, result):
        self._wearer, self._clock, self._result = wearer, clock, result
        self.blind_until_s = self.troubled_until_s = self.ring_by_s = 0.0
        self.is_calling = self.carer_acts = False
        self._pause_until_s = self._closed_s = None
        self._due_s, self._step_events = {}, []
        self._draft = self._sure_draft = ""
        self.full_until_s = self._unable_s = self._able_s = self._untold_s = 0.0
        self._is_told, self._rhythm = False, None

    def begin(self, device, restart, earlier):
        """The device has started, or started again. `earlier` is the conductor before a change."""
        was_cut, conductor = restart == "power cut", device.pipeline.conductor
        if restart != "change":  # the page lost the device, and keeps its own time
            self._unable_s, self._is_told = 0.0, False
        elif earlier.is_in_exchange or earlier.machine.home is not conductor.machine.home:
            self._result.note(breach.CUT_OFF, f"{earlier.state} became {conductor.state}")
        self._device, now_s = device, self._clock.now_s
        self._unused_s = self._silent_s = 0.0
        self.ring_by_s = now_s + 2 * SLACK_S
        self.troubled_until_s = max(self.troubled_until_s, now_s)
        pause_due_s = self._due_s.get(State.PAUSED)
        self._due_s = {}
        if pause_due_s is not None:
            self._due_s[State.PAUSED] = pause_due_s + 1 + NOTE_PAUSE_S * was_cut
        if device.context.memory.draft != self._draft:
            self._result.note(breach.LOST_DRAFT, repr(self._draft))

    def note_outage(self):
        self.ring_by_s += OUTAGE_SLACK_S
        self._due_s = {state: due_s + OUTAGE_SLACK_S for state, due_s in self._due_s.items()}

    def note_hold(self, state, seconds):
        self._due_s[state] = self._clock.now_s + seconds + SLACK_S
        if state is State.PAUSED:
            self._pause_until_s = self._clock.now_s + seconds - SLACK_S

    def note_resume(self):
        self._pause_until_s = None

    def on(self):
        self._closed_s = self._clock.now_s

    def off(self):
        self._time_closure()
        self._closed_s = None

    def hear(self, event):
        self._step_events.append(event)
        if isinstance(event, Press | Select | Text):
            self._unused_s = 0.0
        if isinstance(event, Offer):
            self._silent_s = 0.0
        elif isinstance(event, Ask):
            self._due_s.pop(State.QUESTION, None)
        elif isinstance(event, CanCall):
            self._is_told = not event.can_call
            self._result.happened["can call" if event.can_call else "cannot call"] += 1
        elif isinstance(event, Standby):
            self._rhythm = self._rhythm or event.efforts
            if event.efforts != self._rhythm:
                self._result.note(breach.CUT_OFF, f"the rhythm became {event.efforts}")
        elif isinstance(event, Fault) and (event.code == "internal" or event.source in _OUTPUTS):
            is_full = self._clock.now_s < self.full_until_s + SLACK_S
            if not (is_full and event.code == "cannot-write"):
                self._result.note(breach.CRASH, event.reason)
        self._follow_call(event)
        if (is_wanted := self._is_wanted(event)) is not None:
            self._judge(event, is_wanted)

    def step(self, seconds):
        self._time_closure()
        self._check_words()
        self._check_deadlines()
        self._check_liveliness(seconds)
        self._check_calling(seconds)
        if self.is_calling and self._clock.now_s > self.ring_by_s:
            self.is_calling = False
            self._result.note(breach.LOST_CALL, f"no ring, in {self._device.state}")

    def _is_wanted(self, event):
        """None for what is no decision of the wearer's."""
        wearer = self._wearer
        if isinstance(event, Text):
            before, self._draft = self._draft, event.text
            is_going_back = not event.is_use and event.text == self._sure_draft
            self._sure_draft = event.text if event.is_use else self._sure_draft
            if before == event.text or not event.text or is_going_back:
                return None
            is_right = f"{wearer.sentence} ".startswith(event.text) or len(event.text) < len(before)
            return is_right and wearer.wish == "sentence"
        if isinstance(event, Press):
            return True
        if isinstance(event, Select):
            return event.item == wearer.wanted
        if isinstance(event, Answer) and event.answer != "not sure":
            return event.answer.capitalize() == wearer.answer
        if isinstance(event, Called):
            return wearer.wish in ("call", "urgent phrase")
        if isinstance(event, Written):
            return event.text == wearer.sentence
        return wearer.wanted == "Wake" if isinstance(event, Woke) and not self.carer_acts else None

    def _judge(self, event, is_wanted):
        result, now_s, device = self._result, self._clock.now_s, self._device
        result.decisions += 1
        result.happened[event.name] += 1
        rested_s = now_s - self._wearer.tried_s
        detail = f"{event!r:.90}, {rested_s:.1f} s after an effort for {self._wearer.wanted!r}"
        is_blind = isinstance(event, Press) and now_s < self.blind_until_s
        if is_blind or SIGNAL in device.faults or device.is_held:
            result.note(breach.DURING_FAULT, detail)
        if rested_s > (PRESS_GRACE_S if isinstance(event, Press) else CHOICE_GRACE_S):
            result.note(breach.STRAY, detail)
        elif not is_wanted:
            result.note(breach.MISTAKEN, detail)

    def _follow_call(self, event):
        now_s = self._clock.now_s
        if isinstance(event, Called) or (isinstance(event, Select) and event.item == "Suction"):
            self.is_calling, self.ring_by_s = True, now_s
        elif isinstance(event, Ring):
            self._result.happened[event.name] += 1
            self.ring_by_s = now_s + REPEAT_S + SLACK_S
        elif isinstance(event, CallEnded):
            self.is_calling = False
            is_undone = any(getattr(each, "item", None) == "Undo" for each in self._step_events)
            if not (self.carer_acts or is_undone):
                self._result.note(breach.LOST_CALL, "it ended unanswered")

    def _check_words(self):
        """Each thing said in the wearer's voice belongs to a decision that has been judged."""
        events, self._step_events = self._step_events, []
        says = [each for each in events if isinstance(each, Say)]
        causes = sum(
            isinstance(each, Select | Written)
            or (isinstance(each, Answer) and each.answer != "not sure")
            or (isinstance(each, Ring) and self.is_calling)
            for each in events
        )
        if sum(each.voice == "wearer" for each in says) > causes:
            self._result.note(breach.STRAY, says)
        if not says and any(isinstance(each, CallEnded) for each in events):
            self._result.note(breach.LOST_CALL, "the wearer was not told that someone came")

    def _check_deadlines(self):
        now_s, conductor = self._clock.now_s, self._device.pipeline.conductor
        in_force = conductor.machine.deadlines_t
        for state in EXCHANGES:
            if state in in_force and state not in self._due_s:
                left_s = conductor.seconds_left(self._device.pipeline.t, state) or math.inf
                self._due_s[state] = now_s + min(left_s, LONGEST_EXCHANGE_S) + SLACK_S
        for state, due_s in list(self._due_s.items()):
            if state not in in_force:
                del self._due_s[state]
                self._unused_s = 0.0
            elif now_s > due_s:
                self._due_s[state] = math.inf
                self._result.note(breach.OVERDUE, state)
        if self._pause_until_s is not None and State.PAUSED not in in_force:
            if now_s < self._pause_until_s:
                self._result.note(breach.PAUSE_CUT, f"by {self._pause_until_s - now_s:.0f} s")
            self._pause_until_s = None
        if State.FAULT in in_force and now_s > self.troubled_until_s + RECOVERY_S:
            self.troubled_until_s = now_s
            self._result.note(breach.OVERDUE, self._device.faults.get(SIGNAL))

    def _check_liveliness(self, seconds):
        state = self._device.state
        is_offering = state in (State.SCANNING, State.WRITING, *EXCHANGES)
        # Offers rightly wait for spoken faults, which can pile up in a storm: those count half.
        is_telling = self._device.context.speech_schedule.is_protected(self._device.pipeline.t)
        self._silent_s = self._silent_s + seconds / (1 + is_telling) if is_offering else 0.0
        if state is State.STANDBY or self.carer_acts:
            self._unused_s = 0.0
        self._unused_s += seconds * (state in HOMES and self._closed_s is None)
        if self._silent_s > LONGEST_SILENCE_S:
            self._silent_s = 0.0
            self._result.note(breach.OVERDUE, f"{state} offers nothing")
        if self._unused_s > STANDBY_AFTER_S + MOST_OVERTIME_S + SLACK_S:
            self._unused_s = 0.0
            self._result.note(breach.OVERDUE, f"{state} is unused, and has not gone to standby")

    def _check_calling(self, seconds):
        """The wearer can call, or the page has been told within a minute that they cannot."""
        device = self._device
        is_listening = device.state in (*HOMES, State.WAKING, State.CALLING)
        has_signal = self._clock.now_s >= self.blind_until_s and "offers" not in device.faults
        if is_listening and has_signal:
            self._able_s += seconds
            self._unable_s *= self._able_s < SHORTEST_CALL_S
        else:
            self._able_s, self._unable_s = 0.0, self._unable_s + seconds
        is_untold = self._unable_s > TOLD_WITHIN_S and not self._is_told and not self._able_s
        self._untold_s = self._untold_s + seconds if is_untold else 0.0
        if self._untold_s > NOTICE_S:
            self._unable_s = 0.0
            self._result.note(breach.UNTOLD, device.state)
        if self._able_s > TOLD_WITHIN_S and self._is_told:
            self._able_s = 0.0
            self._result.note(breach.OVERDUE, "the page still says that they cannot call")

    def _time_closure(self):
        if self._closed_s is not None:
            lasted_s = self._clock.now_s - self._closed_s
            self._result.longest_closure_s = max(self._result.longest_closure_s, lasted_s)
