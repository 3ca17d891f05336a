"""The state table, under whatever may happen to it."""

import math
import re

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from brainswitch.conversation.events import Answer, Called, Offer, Woke
from brainswitch.conversation.states import (
    EXCHANGES,
    FROM_ANY_HOME,
    HOMES,
    TRANSITIONS,
    Cause,
    State,
)
from brainswitch.events import Fault, Press, Recovered, Release
from support.environment import ROOT
from support.interaction import Rig

CONFIGS = ("[call]", "[wake]\n[call]", "[call]\n[scan]", "[wake]\n[call]\n[scan]\n[write]")
HOLD_LIMIT_S = 60
CALL_WITHIN_S = 300

happenings = st.one_of(
    st.tuples(st.just("rest"), st.floats(0.1, 30)),
    st.tuples(st.just("hold"), st.floats(0.1, 15)),
    st.tuples(st.just("wish"), st.sampled_from([None, "Yes", "No", "Wake", "Call", "People"])),
    st.tuples(st.just("fault"), st.sampled_from(["burst", "flat", "lost"])),
    st.tuples(st.just("recover"), st.none()),
    st.tuples(st.just("ask"), st.none()),
    st.tuples(
        st.just("move"),
        st.sampled_from(
            [
                Cause.PAUSE,
                Cause.RESUME,
                Cause.CALIBRATE,
                Cause.CALIBRATED,
                Cause.WAKE,
                Cause.SLEEP,
                Cause.WRITE,
            ]
        ),
    ),
)


class Watched(Rig):
    """Checks, at every step, what must always hold."""

    is_closed = False

    def tell(self, *events):
        seen = len(self.events)
        super().tell(*events)
        for event in self.events[seen:]:
            if isinstance(event, Press | Release):
                assert self.is_closed == isinstance(event, Release)
                self.is_closed = isinstance(event, Press)
        machine = self.conductor.machine
        assert not self.is_closed or (machine.state is State.AWAKE and self.trigger_is_down)
        for state in {*EXCHANGES, State.PAUSED, State.CALIBRATING} & machine.deadlines_t.keys():
            assert self.t - 1 < machine.deadlines_t[state] < math.inf

    def undergo(self, kind, value):
        if kind in ("rest", "hold"):
            (self.run if kind == "rest" else self.hold)(value)
        elif kind == "wish":
            self.wish = value
        elif kind == "fault":
            self.break_signal(value)
        elif kind == "recover":
            self.mend_signal()
        elif kind == "ask":
            self.ask()
        else:
            self.move(value, HOLD_LIMIT_S if value in (Cause.PAUSE, Cause.CALIBRATE) else None)


@pytest.mark.parametrize("text", CONFIGS)
@settings(max_examples=15, phases=[Phase.generate])
@given(st.lists(happenings, min_size=3, max_size=14))
def test_whatever_happened_a_wearer_who_tries_can_call(text, history):
    rig = Watched(text)
    for happening in history:
        rig.undergo(*happening)
    rig.mend_signal()
    assert rig.strive("Call", Called, CALL_WITHIN_S)


def test_a_press_passes_again_after_a_pause():
    rig = Rig("[yes_no]")
    rig.move(Cause.PAUSE)
    rig.run(1)
    rig.hold(2)
    rig.run(1)
    assert not rig.of(Press)
    rig.move(Cause.RESUME)
    rig.run(1)
    rig.hold(2)
    assert len(rig.of(Press)) == 1


def test_a_fault_that_began_in_a_pause_stands_after_it_and_one_that_ended_does_not():
    rig = Rig("[scan]")
    rig.move(Cause.PAUSE)
    rig.break_signal("flat")
    rig.move(Cause.RESUME)
    assert rig.run(30, until=Offer) is None
    assert rig.conductor.state is State.FAULT
    rig.move(Cause.PAUSE)
    rig.mend_signal()
    rig.move(Cause.RESUME)
    assert rig.run(30, until=Offer)


def test_a_question_closes_the_wake_challenge():
    rig = Rig("[wake]")
    assert rig.strive("Wake", Offer, 120)
    rig.wish = "Yes"
    rig.events.clear()
    rig.ask()
    assert rig.run(120, until=Answer).answer == "yes"
    assert set(rig.items(Offer)) == {"Yes", "No"}
    rig.wish = "Wake"
    assert rig.run(120, until=Offer | Woke) is None


def test_a_pause_ends_on_time_though_the_board_was_off():
    rig = Rig("[yes_no]")
    rig.move(Cause.PAUSE, 600)
    rig.conductor.pass_time(590)
    rig.run(9)
    assert rig.conductor.state is State.PAUSED
    rig.run(2)
    assert rig.conductor.state is State.AWAKE


def test_a_fault_in_an_output_changes_nothing():
    rig = Rig("[yes_no]")
    rig.tell(Fault(0, "", "", "full", "log"))
    assert rig.conductor.state is State.AWAKE
    rig.break_signal("flat")
    rig.tell(Recovered(0, "log"))
    assert rig.conductor.state is State.FAULT


def diagram():
    lines = ["stateDiagram-v2", "    state home {", *(f"        {each}" for each in HOMES), "    }"]
    rows = {"home": FROM_ANY_HOME} | {
        state: {c: to for c, to in row.items() if state not in HOMES or c not in FROM_ANY_HOME}
        for state, row in TRANSITIONS.items()
    }
    for source, row in rows.items():
        for target in dict.fromkeys(row.values()):
            causes = ", ".join(cause for cause in row if row[cause] == target)
            lines.append(f"    {source} --> {target}: {causes}")
    return "\n".join(lines)


def test_the_manual_draws_this_table():
    drawn = re.search(
        r"```mermaid\n(.*?)\n```", (ROOT / "docs/contributing/architecture.md").read_text(), re.S
    )
    assert drawn[1] == diagram(), f"Put this in docs/contributing/architecture.md:\n{diagram()}"
