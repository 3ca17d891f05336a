"""A way in that had too few trials is not called unusable, except in the JSON's `verdict`."""

from dataclasses import replace

from brainswitch.models.catalogue import describe_model
from brainswitch_tools.report import render_report
from brainswitch_tools.simulator.wearer import record_session
from brainswitch_tools.training import summary
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.screening import Screening
from brainswitch_tools.training.trainer import train


def trained(trials):
    options = {"channels": ("C3", "Cz", "C4"), "rate_hz": 125, "strength": 0, "trials": trials}
    request = Request("imagery", mains_hz=50, method="tangent")
    # One run of noise in twenty beats chance by luck, and run 0 is such a one.
    return train(request, [record_session(["right"], run=1, **options)])


def test_few_trials_are_too_few_tries_wherever_people_read_it():
    training = trained(6)
    model, result = training.model, summary.as_json(training)
    assert (result["verdict"], result["estimate"]["too_few_trials"]) == ("unusable", True)
    assert summary.as_text(training).startswith("Verdict: too few tries.")
    assert "too few tries" in Screening([training]).as_text()
    report = render_report(training, "me.bsm", [training]).partition("<body>")[2]
    assert "Too few tries" in report
    assert "verdict unusable" not in report
    older = {key: value for key, value in model.estimate.items() if key != "too_few_trials"}
    assert describe_model(model)["too_few"]
    assert describe_model(replace(model, estimate=older))["too_few"]


def test_enough_trials_with_no_signal_are_still_unusable():
    training = trained(24)
    assert summary.as_text(training).startswith("Verdict: unusable.")
    assert not describe_model(training.model)["too_few"]
