"""The scale that an offer is read on."""

import numpy as np

from brainswitch.conversation.inference.readings import MAX_SEPARATION, CueReader, scale_of
from brainswitch.events import Score
from brainswitch_tools.training.responses import cautious_response
from support.interaction import model_with


def test_a_flawless_model_is_not_believed_without_limit():
    scale = scale_of(model_with(40.0))
    assert scale.separation == MAX_SEPARATION
    assert scale.read(Score(0, {}, readouts={"try": 20.0})) == MAX_SEPARATION / 2


def test_the_class_called_yes_is_the_one_that_acts():
    assert scale_of(model_with(3.0, ("no", "Yes"))).class_name == "Yes"


def test_a_reading_needs_most_of_its_window():
    listener = CueReader(scale_of(model_with(3.0)), cue_t=0.0)
    for t in (1.0, 2.5, 3.0, 4.0):
        listener.hear(t, [Score(t, {"try": 0.99})])
    assert listener.done
    assert listener.reading is None


def test_fewer_trials_promise_less():
    def separation(repeats):
        idle = np.tile([-1.0, 1.0], repeats)
        response = cautious_response(idle + 2, idle, 2, 4)
        return (response.active_mean - response.idle_mean) / response.spread

    assert separation(2) < separation(10) < separation(1000) < 2
    assert separation(1000) > 1.9


def test_a_response_below_idle_is_no_response():
    idle = np.array([0.0, 1.0, 2.0])
    response = cautious_response(idle - 5, idle, 2, 4)
    assert response.active_mean == response.idle_mean
