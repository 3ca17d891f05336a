"""When the chime sounds."""

import pytest

from brainswitch.conversation.activity import Activity
from brainswitch.conversation.conductor import Conductor
from brainswitch.conversation.context import Context
from brainswitch.conversation.events import Ask, Move
from brainswitch.conversation.states import Cause, State
from brainswitch.conversation.voicing.phonemes import Prompter
from brainswitch.events import Chime, Cue, Fault, Recovered


def cues_s(told):
    conductor = Conductor(Context(), {State.QUESTION: Activity(), State.STANDBY: Activity()})
    prompter, events = Prompter(2.0, conductor), []
    conductor.step(0, [Move(0, Cause.WAKE)])
    for t in range(1, 19):
        events += prompter.step(t, conductor.step(t, [event for event in told if event.t == t]))
    cues = [event.t for event in events if isinstance(event, Cue)]
    assert cues == [event.t for event in events if isinstance(event, Chime)]
    return cues


@pytest.mark.parametrize(
    "told",
    [
        (Move(5, Cause.SLEEP), Move(12, Cause.WAKE)),
        (Ask(5), Move(12, Cause.DONE)),
        (Fault(5, "", "", "flat"), Recovered(12)),
        (Move(5, Cause.PAUSE), Move(12, Cause.RESUME)),
        (Move(5, Cause.SLEEP), Ask(6), Move(7, Cause.DONE), Move(12, Cause.WAKE)),
    ],
)
def test_it_keeps_quiet_and_then_gives_the_wearer_time(told):
    assert cues_s(told) == [2, 4, 15, 17]


def test_a_fault_in_an_output_does_not_stop_it():
    assert cues_s([Fault(5, "", "", "full", "log")]) == list(range(2, 19, 2))
