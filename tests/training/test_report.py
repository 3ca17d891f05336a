import re
from dataclasses import replace

import pytest

from brainswitch_tools.report import performance, render_report
from brainswitch_tools.simulator.wearer import record_session
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.trainer import train
from support.models import quick_training

HOSTILE = "<img src=x onerror=alert(1)> $\\frac$"


def test_the_report_stands_alone_in_a_browser_and_labels_stay_text(browser, tmp_path):
    session = record_session(["right"], trials=12)
    renamed = [replace(a, label=HOSTILE) if a.label == "right" else a for a in session.annotations]
    training = train(Request("imagery", method="fbcsp"), [replace(session, annotations=renamed)])
    path = tmp_path / "report.html"
    path.write_text(render_report(training, "<b>me</b>.bsm"))

    page, fetched = browser.new_page(viewport={"width": 390, "height": 800}), []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto(path.as_uri())
    assert [url for url in fetched if not url.startswith("data:")] == [path.as_uri()]
    assert page.inner_text("h1") == "How well does <b>me</b>.bsm work?"
    assert HOSTILE in page.inner_text("main")
    assert page.inner_text(".verdict h2").lower() == training.model.verdict
    assert f"{training.estimate.hit:.0%} of 12 attempts" in page.inner_text("main")
    assert "characters a minute" in page.inner_text("table")
    assert page.evaluate("[...document.images].map(each => each.naturalWidth > 0)") == [True] * 6
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.parametrize(
    "channels",
    [("C3",), ("TP9", "AF7", "AF8", "TP10"), ("C5", "C3", "C1", "Cz", "C2"), tuple("abcdef")],
)
def test_every_montage_gets_all_of_its_charts(channels):
    session = record_session(["right"], channels=channels, rate_hz=125, trials=8)
    page = render_report(train(Request("imagery", method="tangent"), [session]), "me.bsm")
    assert page.count("<img") == 5


def test_a_chart_that_fails_does_not_cost_the_verdict(monkeypatch, caplog):
    monkeypatch.setattr(performance, "timeline", lambda *_: 1 / 0)
    page = render_report(quick_training(), "me.bsm")
    assert re.search("Usable.*could not be drawn", page, re.DOTALL)
    assert "division by zero" in caplog.text
