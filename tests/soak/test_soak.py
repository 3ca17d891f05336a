"""The short form of `make soak`, and a broken device for each of its checks to catch."""

from dataclasses import replace

import pytest

from brainswitch.console import calling
from brainswitch.conversation.caller import Caller
from brainswitch.conversation.conductor import Conductor
from brainswitch.conversation.context import MEMORY
from brainswitch.conversation.events import Select
from brainswitch.conversation.inference.effort_chooser import EffortChooser
from brainswitch.conversation.states import StateMachine
from brainswitch.events import SIGNAL, Fault, Press, Release, Say
from brainswitch.outputs.contact import Contacts
from brainswitch.storage.store import JsonStore
from soak import harness, wearer
from soak import result as breach
from soak.harness import soak
from soak.result import MAX_CLOSED_S, Result


def test_the_conversation_holds_through_faults(tmp_path):
    spells = [("switch", True), ("voice", True), ("voice", True), ("voice", False), ("aac", True)]
    result = soak(0, tmp_path, spells=spells)
    assert result.failures() == [], result.examples
    assert result.faults >= 200
    assert result.weighings > 0
    assert result.longest_closure_s == pytest.approx(MAX_CLOSED_S)
    assert set(result.wishes) >= {"call", "press", "sentence", "urgent phrase", "item"}
    for happening in ("woke", "answer", "acknowledged", "carer's pause", "power cut", "restart"):
        assert result.happened[happening], happening
    assert all(result.happened[each] for each in (*harness.CHANGES, "cannot call", "can call"))


def adding(events_for):
    """Has the conductor add what it should not."""

    def sabotage(patch):
        step = Conductor.step
        patch(Conductor, "step", lambda self, t, heard: step(self, t, heard) + events_for(t, heard))

    return sabotage


def at_once(*kinds):
    return adding(lambda t, heard: [kind(t) for kind in kinds if not heard and t < 0.2])


def press_on_a_fault(t, heard):
    is_fault = any(isinstance(each, Fault) and each.source == SIGNAL for each in heard)
    return [Press(t, "right"), Release(t, "right")] * is_fault


def forgetting(**blank):
    def sabotage(patch):
        whole = JsonStore.keep
        patch(
            JsonStore,
            "keep",
            lambda self, folder, record: whole(
                self, folder, replace(record, **blank) if self is MEMORY else record
            ),
        )
        patch(harness, "VISITS", ("pause",) if "pause_left_s" in blank else ("wake",))

    return sabotage


def never_overdue(patch):
    patch(StateMachine, "overdue", lambda self, t: None)
    patch(harness, "VISITS", ("pause",))


def ringing_once(patch):
    step = Caller.step

    def stall(self, t, events):
        added = step(self, t, events)
        self._next_t = float("inf")
        return added

    patch(Caller, "step", stall)
    patch(harness.Soak, "tempt_fate", lambda self: None)
    patch(harness.Soak, "visit", lambda self, name: None)


def leaking(patch):
    kept = []
    adding(lambda t, heard: kept.append([str(t) * n for n in range(2, 30)]) or [])(patch)
    patch(harness, "CALM_S", 10.0)


def deaf(patch):
    patch(Conductor, "_take_in", lambda self, t, event: [])
    patch(Conductor, "_make_moves", lambda self, t, events: events[:1] * (t < 0.2))
    patch(wearer, "PATIENCE_S", 30.0)


def changing(name, sabotage):
    def change_often(patch):
        patch(harness, "CHANGES", (name,))
        patch(harness, "CHANGE_EVERY_S", 10.0)
        patch(harness, "VISITS", ("wake",))
        patch(harness.Soak, "go_down", lambda self: None)
        sabotage(patch)

    return change_often


BREAKAGES = {
    "page not told": (
        breach.UNTOLD,
        "switch",
        changing("flat battery", lambda patch: patch(calling, "TELL_AFTER_S", 90.0)),
    ),
    "no resuming": (
        breach.CUT_OFF,
        "switch",
        changing("settings", lambda patch: patch(Conductor, "take_over", lambda *_: None)),
    ),
    "a press": (breach.STRAY, "switch", at_once(lambda t: Press(t, "right"))),
    "a selection": (breach.STRAY, "aac", at_once(lambda t: Select(t, "item 1", 1.0))),
    "a word": (breach.STRAY, "switch", at_once(lambda t: Say(t, "yes", "wearer"))),
    "no gate": (breach.DURING_FAULT, "switch", adding(press_on_a_fault)),
    "no timer": (breach.CLOSURE, "switch", lambda patch: patch(Contacts, "_open", lambda *_: None)),
    "no deadlines": (breach.OVERDUE, "switch", never_overdue),
    "no offers": (
        breach.OVERDUE,
        "aac",
        lambda patch: patch(EffortChooser, "offer", lambda *_: []),
    ),
    "one ring": (breach.LOST_CALL, "switch", ringing_once),
    "call not kept": (breach.LOST_CALL, "switch", forgetting(call=None)),
    "pause not kept": (breach.PAUSE_CUT, "switch", forgetting(pause_left_s=None)),
    "draft not kept": (breach.LOST_DRAFT, "voice", forgetting(draft="x")),
    "a crash": (breach.CRASH, "switch", lambda patch: patch(Contacts, "handle", None)),
    "a leak": (breach.GROWTH, "switch", leaking),
    "deaf": (breach.GIVEN_UP, "switch", deaf),
}


@pytest.mark.parametrize(("expected", "set_up", "sabotage"), BREAKAGES.values(), ids=BREAKAGES)
def test_each_check_can_fail(expected, set_up, sabotage, tmp_path, monkeypatch):
    monkeypatch.setattr(harness, "STORMS", ((4, 1.2),))
    monkeypatch.setattr(harness, "CUT_CHANCE", 1.0)
    sabotage(monkeypatch.setattr)

    def is_caught(result):
        is_too_soon = expected == breach.GIVEN_UP and result.hours < 1 / 60
        return expected in result.failures() and not is_too_soon

    spells = [(set_up, expected != breach.GROWTH)]
    assert is_caught(soak(0, tmp_path, spells=spells, has_seen_enough=is_caught))


def test_a_few_slips_are_within_the_budget_and_more_are_not():
    result = Result(hours=10, decisions=100)
    for name, budget in ((breach.STRAY, 2), (breach.MISTAKEN, 3)):
        result.breaches[name] = budget
        assert name not in result.failures()
        result.note(name, "one more")
        assert name in result.failures()
