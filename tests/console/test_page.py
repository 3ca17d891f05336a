"""The page in headless Chromium."""

import re
import threading
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import mne
import numpy as np
import pytest

from brainswitch.console import calibrating, controller
from brainswitch.console.addresses import read_token
from brainswitch.conversation.events import Called, Offer
from brainswitch.events import Say
from brainswitch_tools.simulator.wearer import record_session
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.trainer import train
from support.console import running
from support.environment import expect
from support.models import quick_model
from support.pins import eventually

MARKUP = '<img src=x onerror="document.title=1">&amp;'
STALL = "for (const end = Date.now() + 300; Date.now() < end; );"
DARK = "rgb(34, 34, 34)"


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """A browser on a loaded machine can be silent for seconds."""
    monkeypatch.setattr(calibrating, "PAUSE_UNWATCHED_S", 60)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def expect_state(page, words):
    expect(page.get_by_role("heading", level=1)).to_have_text(words)


def test_it_shows_the_state_signal_score_presses_and_faults(rig, visit):
    page = visit(rig.url)
    expect_state(page, "Listening")
    expect(page.locator(".electrode.good")).to_have_count(8)
    left, right = (page.locator(".electrode", has_text=n).bounding_box() for n in ("FC3", "CP4"))
    assert left["x"] < right["x"]
    assert left["y"] < right["y"]
    blank = page.locator("#traces").evaluate("canvas => canvas.toDataURL()")
    eventually(lambda: page.locator("#traces").evaluate("canvas => canvas.toDataURL()") != blank)

    rig.wearer.intend("right")
    expect(page.locator(".meter.over")).to_contain_text("Pressed")
    expect(page.locator("#recent")).to_contain_text("Pressed: Imagining the right hand")
    rig.board.inject("railed-lead")
    expect_state(page, "Not listening")
    expect(page.locator(".electrode.bad")).to_have_text("FC3")
    expect(page.locator("#electrode-advice")).to_contain_text("add gel")
    expect(page.locator(".meter")).to_contain_text("No score")
    expect(page.locator("#recent")).to_contain_text("FC3")
    rig.board.clear("railed-lead")
    expect_state(page, "Listening")


def test_the_keyboard_alone_works_every_control(rig, visit):
    page = visit(rig.url)
    expect_state(page, "Listening")

    def tab_to(name):
        for _ in range(20):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.id") == name:
                return
        pytest.fail(f"Tab never reached {name}")

    tab_to("pause")
    page.keyboard.press("Enter")
    expect_state(page, "Paused")
    tab_to("sensitivity")
    page.keyboard.press("ArrowRight")
    eventually(lambda: rig.device.pipeline.trigger.sensitivity == 0.25)
    closures = rig.closures
    tab_to("test-1")
    page.keyboard.press("Space")
    eventually(lambda: rig.closures == closures + 1)
    tab_to("pause")
    page.keyboard.press("Enter")
    expect_state(page, "Listening")
    page.reload()
    expect(page.get_by_role("slider")).to_have_attribute("aria-valuetext", "1 step easier")


def test_a_question_is_put_to_the_wearer_and_answered(tmp_path, visit):
    with running(tmp_path, quick_model()) as rig:

        def act_on_yes(event):
            if isinstance(event, Offer) and event.item == "Yes":
                ahead_s = rig.wearer.t - event.t  # the device's clock stops while it reconnects
                rig.wearer.plan(event.cue + ahead_s, event.until - event.cue, "right")

        rig.device.call_soon(lambda: rig.device.add_output("wearer", act_on_yes))
        page = visit(rig.url)
        page.get_by_label("Ask a yes or no question").fill("Are you warm?")
        button(page, "Ask").click()
        expect(page.locator("#asked")).to_have_text("Are you warm?")
        expect(page.locator("#answer")).to_have_text("Yes")
        assert rig.state()["said"] == []  # an answer is not shown twice
        assert "Are you warm?" in [say.text for say in rig.heard("say")]


def test_the_offer_words_standby_and_call_are_shown_as_text(tmp_path, visit, card):
    responses = {MARKUP: quick_model().responses["right"]}
    model = replace(quick_model(), classes=(MARKUP,), responses=responses, verdict="marginal")
    with running(tmp_path, model, more="[wake]", speech=True) as rig:
        page = visit(rig.url, width=320)
        expect(page.locator("#warnings")).to_contain_text("marginal")
        rig.post("/api/ask", question=MARKUP)
        eventually(lambda: rig.heard("answer"))  # its own offers would replace the one below
        rig.tell(Called(0))
        rig.emit(Say(0, MARKUP, "wearer"), Offer(0, MARKUP))
        for place in ("#offer", "#said", "#asked", "#recent", ".meter"):
            expect(page.locator(place)).to_contain_text(MARKUP)
        assert page.locator("img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 320
        expect_state(page, "On standby")
        expect(page.locator("#vowel")).to_be_hidden()
        page.reload()
        expect(page.get_by_role("alert")).to_contain_text("called you")
        button(page, "I am here").click()
        expect(page.locator("#called")).to_be_hidden()


CONTRASTS = """() => {
  const light = (css) => css.match(/[\\d.]+/g).slice(0, 3).map((v) => v / 255)
    .map((v) => (v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4))
    .reduce((sum, v, i) => sum + v * [0.2126, 0.7152, 0.0722][i], 0.05);
  const behind = (node) => {
    const colour = getComputedStyle(node).backgroundColor;
    return colour === "rgba(0, 0, 0, 0)" ? behind(node.parentElement) : colour;
  };
  const hasText = (node) => [...node.childNodes].some((c) => c.nodeType === 3 && c.data.trim());
  return [...document.querySelectorAll("body :not(svg *)")]
    .filter((node) => node.checkVisibility() && hasText(node))
    .map((node) => light(getComputedStyle(node).color) / light(behind(node)))
    .map((ratio) => Math.max(ratio, 1 / ratio));
}"""


def test_text_has_high_contrast_and_every_control_has_a_name(rig, visit):
    page = visit(rig.url)
    rig.tell(Called(0))
    rig.emit(Say(0, "Hello", "wearer"), Offer(0, "Water"))
    for title, change in [
        ("Listening", lambda: None),
        ("Not listening", lambda: rig.board.inject("railed-lead")),
        ("Paused", lambda: rig.post("/api/pause")),
    ]:
        change()
        expect_state(page, title)
        for scheme in ("light", "dark"):
            page.emulate_media(color_scheme=scheme)
            assert min(page.evaluate(CONTRASTS)) >= 7, (title, scheme)
    tree = page.locator("body").aria_snapshot()
    controls = re.findall(r"- '?(?:button|textbox|slider|combobox|meter|img|link)\b(.*)", tree)
    assert len(controls) >= 10
    assert all(rest.startswith(' "') for rest in controls)


def test_without_the_token_there_is_only_a_box_to_type_it_in(tmp_path, visit):
    with running(tmp_path, quick_model(), console="port = 0\nrequire_token = true") as rig:
        page = visit(f"{rig.url}?token=wrong")
        expect_state(page, "This page needs its token")
        page.get_by_label("Token").fill(read_token(tmp_path / "state").upper().replace("-", " "))
        button(page, "Open").click()
        expect_state(page, "Listening")
        assert page.url == rig.url
        assert page.evaluate("document.cookie") == ""


FROM_ELSEWHERE = """async (url) => {
  await fetch(url + "api/pause", { method: "POST", mode: "no-cors", credentials: "include" })
    .catch(() => null);
  const read = await fetch(url + "api/state", { credentials: "include" })
    .then(() => true, () => false);
  const live = await new Promise((resolve) => {
    const socket = new WebSocket(url.replace("http", "ws") + "page/live");
    socket.onmessage = () => resolve(true);
    socket.onclose = () => resolve(false);
  });
  return { read, live };
}"""


def test_another_site_can_do_nothing_even_in_a_browser_that_has_the_token(tmp_path, visit):
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with (
        running(tmp_path, quick_model(), console="port = 0\nrequire_token = true") as rig,
        ThreadingHTTPServer(("127.0.0.1", 0), handler) as elsewhere,
    ):
        threading.Thread(target=elsewhere.serve_forever, daemon=True).start()
        page = visit(f"{rig.url}?token={read_token(tmp_path / 'state')}")
        expect_state(page, "Listening")
        page.goto(f"http://127.0.0.1:{elsewhere.server_port}/")
        assert page.evaluate(FROM_ELSEWHERE, rig.url) == {"read": False, "live": False}
        assert not rig.heard("paused")
        elsewhere.shutdown()


def test_it_says_when_the_device_is_gone_and_finds_it_again(tmp_path, visit):
    with running(tmp_path, quick_model()) as rig:
        page = visit(rig.url)
        expect_state(page, "Listening")
    expect_state(page, "This page cannot reach the device")
    port = rig.url.rstrip("/").rpartition(":")[2]
    with running(tmp_path, quick_model(), console=f"port = {port}"):
        expect_state(page, "Listening")


def test_a_first_calibration_with_no_model_downloads_a_file_that_mne_opens(tmp_path, visit):
    with running(tmp_path, None, speed=8) as rig:
        page = visit(f"{rig.url}#home", width=375)
        expect_state(page, "Ready to set up")
        expect(page.locator("#score")).to_be_hidden()
        rig.board.inject("railed-lead")
        page.get_by_label("What the wearer will try").select_option("alpha")
        button(page, "Start calibration").click()
        expect(page.locator("#stage-trouble")).to_contain_text("FC3")
        button(page, "Go on anyway").click()
        expect(page.locator("#cue")).to_have_text("Close eyes")
        expect(page.locator("#stage-note")).to_contain_text(re.compile("done: [1-9]"))
        button(page, "Stop and save").click()
        with page.expect_download() as downloading:
            page.get_by_role("link", name="Download the recording").click()
        path = tmp_path / downloading.value.suggested_filename
        downloading.value.save_as(path)
    raw = mne.io.read_raw_bdf(path, verbose="error")
    assert "closed" in raw.annotations.description
    assert raw.ch_names == list(rig.wearer.channels)


def test_a_calibration_flickers_only_where_the_warning_was_accepted(
    rig, visit, monkeypatch, tmp_path
):
    page, bystander = visit(rig.url), visit(rig.url)
    page.get_by_label("What the wearer will try").select_option("yes-no-ssvep")
    button(page, "Start calibration").click()
    button(page, "I understand, show the lights").click()
    expect(page.locator(".light")).to_have_count(2)
    for width, height in ((320, 568), (740, 360)):
        page.set_viewport_size({"width": width, "height": height})
        expect(button(page, "Stop and save")).to_be_in_viewport(ratio=1)
        assert page.locator(".light").first.bounding_box()["width"] > 60
    expect(button(bystander, "Show the lights here")).to_be_visible()
    expect(bystander.locator(".light")).to_have_count(0)
    expect(page.locator("#frames")).to_contain_text("Dropped frames")
    page.evaluate(STALL)
    expect(page.locator("#frames")).to_contain_text(re.compile("Dropped frames: [1-9]"))
    page.close()
    monkeypatch.setattr(calibrating, "PAUSE_UNWATCHED_S", 0.5)
    expect(bystander.locator("#stage-trouble")).to_contain_text("closed or hidden")
    expect(button(bystander, "Continue")).to_be_visible()
    button(bystander, "Stop and save").click()
    name = eventually(lambda: rig.state()["outcome"])["file"]
    notes = mne.read_annotations(tmp_path / "state" / "calibrations" / name).description
    assert any("the screen dropped" in note for note in notes)


WATCH_LIGHT = """async () => {
  const light = document.querySelector(".light"), seen = [];
  while (seen.length < 60) {
    const ms = await new Promise(requestAnimationFrame);
    seen.push([ms, Number(light.style.backgroundColor.match(/\\d+/)[0])]);
  }
  return seen;
}"""


def test_the_lights_follow_the_frames_after_a_warning(tmp_path, visit, monkeypatch):
    model = replace(quick_model(), paradigm="ssvep", classes=("3Hz",), responses={})
    with running(tmp_path, model, speed=2) as rig:
        page = visit(rig.url)
        button(page, "Show the lights").click()
        expect(page.get_by_role("dialog")).to_contain_text("seizures")
        page.keyboard.press("Enter")  # the safe answer has the focus
        expect(page.get_by_role("dialog")).to_have_count(0)
        button(page, "Show the lights").click()
        button(page, "I understand, show the lights").click()
        expect(page.locator("#frames")).to_contain_text("Dropped frames")

        ms, levels = np.array(page.evaluate(WATCH_LIGHT)).T
        sine = 0.5 + 0.5 * np.sin(2 * np.pi * 3 * ms / 1000)
        np.testing.assert_allclose((levels / 255) ** 2.2, sine, atol=0.02)
        page.evaluate(STALL)
        expect(page.locator("#frames")).to_contain_text(re.compile("Dropped frames: [1-9]"))

        rig.post("/api/pause")
        expect(page.locator(".light")).to_have_css("background-color", DARK)
        rig.post("/api/resume")
        expect(page.locator(".light")).not_to_have_css("background-color", DARK)
        page.keyboard.press("Escape")
        expect(page.locator(".light")).to_have_count(0)
        monkeypatch.setattr(controller, "LIGHTS_GONE_S", 0.1)
        eventually(lambda: any("lights" in say.text for say in rig.heard("say")))


def test_frames_are_counted_and_traces_lose_their_hum(rig, visit):
    page = visit(rig.url)
    dropped, period_ms = page.evaluate("""async () => {
      const counter = new (await import("/static/lights.js")).FrameCounter();
      for (let n = 0; n < 300; n++) {
        if (![100, 200, 201].includes(n)) counter.add(Math.round((n * 1000) / 144));
      }
      return [counter.dropped, counter.periodMs];
    }""")
    assert (dropped, round(1000 / period_ms)) == (3, 144)
    peaks = page.evaluate("""async () => {
      const { displayFilter } = await import("/static/traces.js");
      return [10, 50, 60].map((hz) => {
        const wave = (_, n) => 50000 + 100 * Math.sin((2 * Math.PI * hz * n) / 250);
        return Math.max(...Array.from({ length: 1000 }, wave).map(displayFilter(250)).slice(500));
      });
    }""")
    assert peaks == pytest.approx([100, 0, 0], abs=10)


def test_the_vowel_point_follows_the_wearer_of_a_formant_model(tmp_path, visit):
    labels = ("right", "left", "feet")
    runs = [record_session(labels, run=run, trials=5, idle_s=10) for run in (100, 101, 102)]
    with running(tmp_path, train(Request("formant", mains_hz=50), runs).model, speed=4) as rig:
        page = visit(rig.url)
        point = page.locator("#vowel-point")
        expect(point).to_be_visible()
        centre = float(point.get_attribute("cy"))

        def goes_down_to_ah():
            if rig.wearer.intention is None:
                rig.wearer.plan(rig.wearer.t, 6, "right")
                rig.wearer.plan(rig.wearer.t + 6, 4, "rest")
            y = point.evaluate("point => point.matches('.voiced') ? point.cy.baseVal.value : 0")
            return y > centre + 40

        eventually(goes_down_to_ah)
        expect(page.locator("#vowel-words")).to_have_text("Silent")
