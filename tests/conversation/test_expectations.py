"""What the verdict promises, against a made-up wearer who is just as the model says."""

import pytest

from brainswitch.conversation.events import Answer
from brainswitch.conversation.expectations import expectations
from support.interaction import Rig, model_with


@pytest.mark.parametrize("separation", [1.5, 2.0, 4.0])
def test_the_time_to_an_answer_is_not_flattered(separation):
    rig, seconds, right = Rig("[yes_no]", separation, noise=1.0), 0.0, 0
    for rig.wish in ["Yes", "No"] * 15:
        rig.run(5)
        asked_t = rig.t
        rig.ask("")
        right += rig.run(400, until=Answer).answer == rig.wish.lower()
        seconds += rig.t - asked_t
    assert 0.85 < expectations(model_with(separation)).answer_s / (seconds / right) < 1.35


def test_a_model_that_tells_nothing_promises_nothing():
    assert expectations(model_with(0.2)) is None
