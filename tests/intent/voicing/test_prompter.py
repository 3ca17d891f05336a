"""When the chime sounds."""

import pytest

from brainswitch.events import Chime, Cue, Fault, Recovered
from brainswitch.intent.events import Answer, Ask, Standby, Woke
from brainswitch.intent.voicing.prompter import Prompter


def cues_s(told):
    prompter, events = Prompter(2.0), []
    for t in range(1, 19):
        events += prompter.step(t, [event for event in told if event.t == t])
    cues = [event.t for event in events if isinstance(event, Cue)]
    assert cues == [event.t for event in events if isinstance(event, Chime)]
    return cues


@pytest.mark.parametrize(
    "told",
    [
        (Standby(5), Woke(12)),
        (Ask(5), Answer(12, "yes")),
        (Fault(5, "", "", "flat"), Recovered(12)),
        (Standby(5), Ask(6), Answer(7, "no"), Woke(12)),
    ],
)
def test_it_keeps_quiet_and_then_gives_the_wearer_time(told):
    assert cues_s(told) == [2, 4, 15, 17]


def test_a_fault_in_an_output_does_not_stop_it():
    assert cues_s([Fault(5, "", "", "full", "log")]) == list(range(2, 19, 2))
