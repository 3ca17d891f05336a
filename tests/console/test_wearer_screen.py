"""The wearer's screen and the carer's talk card, in Chromium, on the simulated board."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from brainswitch.conversation.events import Called
from brainswitch.events import Fault, Recovered, Say
from brainswitch.prediction import build_pack
from support.console import accessibility_faults, running
from support.environment import expect
from support.models import quick_model
from support.pins import eventually

TABLET, UPRIGHT = {"width": 1024, "height": 768}, {"width": 768, "height": 1024}
WRITING = "[write]\nopen_on_waking = true\n"
LOOK = """() => ({
  draft: document.querySelector("#draft").textContent,
  note: document.querySelector("#note")?.textContent,
  cells: [...document.querySelectorAll(".cell")].map((cell) => {
    const box = cell.getBoundingClientRect(), text = cell.lastChild.getBoundingClientRect();
    return {
      label: cell.lastChild.textContent,
      isWord: cell.matches(".word"),
      isLit: cell.firstChild.textContent !== "",
      place: [box.x, box.y],
      fits: text.width <= box.width && text.height <= box.height && box.bottom <= innerHeight,
    };
  }),
})"""
WATCH_LIT = """() => new Promise((done) => {
  const seen = [];
  requestAnimationFrame(function look(ms) {
    const colour = document.querySelector(".cell[data-group]")?.style.backgroundColor;
    if (colour) seen.push([ms, parseInt(colour.slice(4))]);
    if (seen.length < 30) requestAnimationFrame(look);
    else done(seen);
  });
})"""
COUNT_RINGS = """() => {
  globalThis.rings = { notes: 0, shakes: 0 };
  const start = OscillatorNode.prototype.start;
  OscillatorNode.prototype.start = function (at) { rings.notes++; start.call(this, at); };
  navigator.vibrate = (pattern) => (rings.shakes = pattern ? rings.shakes + 1 : 0);
}"""


def open_screen(visit, rig):
    page = visit(rig.url.rstrip("/") + "/wearer")
    page.set_viewport_size(TABLET)
    return page


def check_looks(page, name):
    """Set SCREENSHOTS to a folder to see them."""
    for size in (UPRIGHT, TABLET):
        page.set_viewport_size(size)
        page.evaluate("new Promise(requestAnimationFrame)")
        assert [cell for cell in page.evaluate(LOOK)["cells"] if not cell["fits"]] == []
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=Path(folder, f"{name}-{size['width']}.png"))
    assert accessibility_faults(page) == []


def wanted(goal, seen):
    draft = seen["draft"]
    if draft.strip() == goal:
        return "Speak", False
    labels = [cell["label"] for cell in seen["cells"]]
    if "Cancel" in labels or not f"{goal} ".startswith(draft):
        return ("Cancel" if "Cancel" in labels else "Delete"), False
    word = goal.split(" ")[draft.count(" ")]
    if any(cell["isWord"] and cell["label"] == word for cell in seen["cells"]):
        return word, True
    return goal[len(draft)].replace(" ", "Space"), False


def test_a_sentence_is_written_from_what_the_screen_shows(tmp_path, visit):
    goal, places = "i love you", set()
    build_pack("en", tmp_path)
    with running(tmp_path, quick_model(), speed=3, speech=True, more=WRITING) as rig:
        eventually(lambda: "screen" in rig.device.faults)
        page = open_screen(visit, rig)
        eventually(lambda: "screen" not in rig.device.faults)
        expect(page.locator(".cell[aria-current]").first).to_be_visible()
        check_looks(page, "letters")
        began_t = rig.device.pipeline.t
        while (seen := page.evaluate(LOOK))["note"] != f"You said: {goal}":
            assert rig.device.pipeline.t - began_t < 400, seen
            lit = [(cell["label"], cell["isWord"]) for cell in seen["cells"] if cell["isLit"]]
            rig.wearer.intend("right" if wanted(goal, seen) in lit else None)
            letters = [cell for cell in seen["cells"] if not cell["isWord"]]
            places |= {tuple(cell["place"]) for cell in letters if cell["label"] == "m"}
            rig.wait_s(0.1)
        rig.wearer.intend(None)
        assert [say.text for say in rig.heard("say") if say.voice == "wearer"] == [goal]
        assert len(places) == 1
        page.close()
        eventually(lambda: "screen" in rig.device.faults)


def test_the_screen_follows_the_carer(tmp_path, visit):
    more = "[wake]\n[call]\n[scan]\n[write]\n"
    with running(tmp_path, quick_model(), speed=1, speech=True, more=more) as rig:
        screen, carer = open_screen(visit, rig), visit(rig.url)
        expect(carer.locator("#screen-hint")).to_contain_text("is showing")
        expect(carer.locator("#rhythm-hint")).to_contain_text(re.compile(r"try for [\d.]+ s, rest"))
        expect(screen.locator(".trying")).to_have_count(len(rig.heard("standby")[0].efforts))
        check_looks(screen, "standby")

        carer.get_by_role("button", name="Wake").click()
        expect(screen.locator(".cell", has_text="Urgent")).to_be_visible()
        check_looks(screen, "menu")

        rig.post("/api/ask", question="Is <b>this</b> warm enough?")
        expect(screen.get_by_role("heading")).to_have_text("Is <b>this</b> warm enough?")
        expect(screen.locator(".cell[aria-current] .label")).to_have_text("Yes")
        check_looks(screen, "question")

        rig.post("/api/pause")
        expect(screen.get_by_role("heading")).to_have_text("Paused.")
        expect(screen.locator(".cell")).to_have_count(0)
        expect(carer.locator("#answer")).to_have_text("It could not be asked")
        expect(carer.locator("#answer-when")).to_contain_text("paused")
        rig.post("/api/resume")

        rig.device.context.memory.draft = "i want <i>"
        carer.get_by_role("button", name="Write", exact=True).click()
        expect(screen.locator("#draft")).to_have_text("i want <i>")
        expect(carer.locator("#draft")).to_have_text("i want <i>")
        rig.device.call_soon(lambda: rig.device.tell(Fault(0, "C3 is loose.", "", "loose")))
        expect(screen.locator("#headline")).to_have_text("The signal is bad. Wait. C3 is loose.")
        expect(screen.locator(".cell[aria-current]")).to_have_count(0)
        rig.device.call_soon(lambda: rig.device.tell(Recovered(rig.device.pipeline.t)))
        rig.emit(Say(rig.device.pipeline.t, "more tea", "wearer"))
        carer.get_by_role("button", name="Keep as a phrase").click()
        expect(carer.locator("#keep-said")).to_have_text("Kept as a phrase")
        assert "more tea" in (rig.device.config.state_folder / "phrases/kept.json").read_text()
        check_looks(carer, "carer")

        carer.get_by_role("button", name="Sleep").click()
        expect(screen.get_by_role("heading")).to_have_text("Standby")
    expect(screen.get_by_role("heading")).to_have_text("This screen cannot reach the device.")


def test_lit_choices_flicker_only_after_the_warning_and_until_a_touch(tmp_path, visit):
    usual = quick_model()
    responses = {"3Hz": usual.responses["right"]}
    model = replace(usual, paradigm="ssvep", classes=("3Hz",), responses=responses)
    with running(tmp_path, model, speed=1, speech=True, more=WRITING) as rig:
        page = open_screen(visit, rig)
        expect(page.get_by_role("dialog")).to_contain_text("seizures")
        page.keyboard.press("Enter")  # the safe answer has the focus
        expect(page.locator(".cell[aria-current]").first).to_be_visible()
        expect(page.locator(".cell[style*=background]")).to_have_count(0)
        assert "screen" in rig.device.faults

        page.get_by_role("button", name="Show the lights").click()
        page.get_by_role("button", name="I understand").click()
        eventually(lambda: "screen" not in rig.device.faults)
        ms, levels = np.array(page.evaluate(WATCH_LIT)).T
        sine = 0.5 + 0.5 * np.sin(2 * np.pi * 3 * ms / 1000)
        np.testing.assert_allclose((levels / 255) ** 2.2, sine, atol=0.02)
        check_looks(page, "lights")

        page.locator("#draft").click()
        expect(page.locator(".cell[style*=background]")).to_have_count(0)
        eventually(lambda: "screen" in rig.device.faults)


def test_a_call_rings_until_someone_is_there(tmp_path, visit):
    with running(tmp_path, quick_model(), speed=1) as rig:
        page = visit(rig.url)
        expect(page.locator("#ring-hint")).to_contain_text("cannot ring yet")
        page.evaluate(COUNT_RINGS)
        page.get_by_role("button", name="Let it ring").click()
        expect(page.locator("#ring-hint")).to_contain_text("This page rings")
        page.evaluate("rings.notes = rings.shakes = 0")
        rig.device.call_soon(lambda: rig.device.tell(Called(rig.device.pipeline.t, "I am cold.")))
        expect(page.get_by_role("alert")).to_have_text("The wearer called you just now: I am cold.")
        page.wait_for_function("() => rings.notes >= 6 && rings.shakes >= 2")
        page.get_by_role("button", name="I am here").click()
        expect(page.locator("#called")).to_be_hidden()
        assert page.evaluate("rings.shakes") == 0
        assert rig.heard("call-ended")[0].acknowledged
