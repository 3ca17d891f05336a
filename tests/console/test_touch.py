"""Any touch stops the flicker, and does nothing else. The touches are Chromium's own input."""

from dataclasses import replace

import pytest

from support.console import running
from support.environment import expect
from support.models import quick_model
from support.pins import eventually

SHINING = "[style*=background-color]"
GESTURES = {
    "held": [("touchStart", [(0, 0)])],
    "slide": [("touchStart", [(0, 0)]), ("touchMove", [(0, 60)]), ("touchEnd", [])],
    "palm": [("touchStart", [(0, 0), (30, 0), (60, 20)]), ("touchEnd", [])],
}


@pytest.fixture
def lit(tmp_path):
    model = replace(quick_model(), paradigm="ssvep", classes=("3Hz",), responses={})
    with running(tmp_path, model, speed=2) as rig:
        yield rig


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def accept(page):
    button(page, "I understand, show the lights").tap()
    expect(page.locator(SHINING).first).to_be_visible()


def stops_at_each_gesture(page, show_again):
    session = page.context.new_cdp_session(page)
    for name, steps in GESTURES.items():
        accept(page)
        for kind, places in steps:
            points = [{"x": 200 + x, "y": 200 + y, "id": n} for n, (x, y) in enumerate(places)]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        expect(page.locator(SHINING), name).to_have_count(0, timeout=10_000)
        if name == "held":
            session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        show_again()
    accept(page)


def test_on_the_wearers_screen(lit, visit):
    page = visit(lit.url.rstrip("/") + "/wearer", has_touch=True)
    stops_at_each_gesture(page, page.locator("#switch-lights").tap)
    page.locator("#switch-lights").tap()
    expect(page.locator(SHINING)).to_have_count(0)
    expect(page.locator("#epilepsy")).to_be_hidden()


def test_on_the_pages_lights(lit, visit):
    page = visit(lit.url, has_touch=True)
    button(page, "Show the lights").tap()
    stops_at_each_gesture(page, button(page, "Show the lights").tap)
    beneath = page.locator("#show-lights").bounding_box()
    page.touchscreen.tap(beneath["x"] + 9, beneath["y"] + 9)
    expect(page.locator("dialog[open]")).to_have_count(0)


def test_in_a_calibration(rig, visit):
    def go_on():
        button(page, "Continue").tap()
        button(page, "Show the lights here").tap()

    page = visit(rig.url, has_touch=True)
    page.get_by_label("What the wearer will try").select_option("yes-no-ssvep")
    button(page, "Start calibration").tap()
    stops_at_each_gesture(page, go_on)
    button(page, "Stop and save").tap()
    eventually(lambda: rig.state()["outcome"])
