"""Flashes in Chromium, on a device with no model. The test stands in for a calibration."""

import io
import os
import random
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from numpy.lib.stride_tricks import sliding_window_view

from brainswitch.conversation.events import Cell, Flash, Layout
from brainswitch.conversation.inference.flash_groups import FlashGroups, on_grid
from brainswitch.conversation.states import Cause
from support.console import accessibility_faults, running
from support.environment import expect
from support.pins import eventually

TABLET, PHONE = {"width": 1024, "height": 768}, {"width": 390, "height": 740}
CELLS = (
    *(
        Cell(word, word, "word")
        for word in ("the", "to", "something", "a", "tea", "you", "can you", "it")
    ),
    *(Cell(letter, letter, "letter") for letter in "abcdefghijklmnopqrstuvwxyz"),
    Cell(" ", "Space", "control"),
    *(Cell(f"<{name}>", name, "control") for name in ("Delete", "Speak", "Call", "More")),
)
WATCH = """() => {
  globalThis.seen = [];
  new MutationObserver((changes) => {
    const cells = [...document.querySelectorAll("#rows .cell")];
    const lit = changes.map(({ target }) => target).filter((cell) => cell.matches(".flash"));
    if (lit.length) seen.push([performance.now(), lit.map((cell) => cells.indexOf(cell))]);
  }).observe(document.querySelector("#rows"), { subtree: true, attributeFilter: ["class"] });
}"""
BOXES = """() => [...document.querySelectorAll("#rows .cell")].map((cell) => {
  const { x, y, right, bottom, width } = cell.getBoundingClientRect();
  return [x, y, right, bottom, cell.lastChild.getBoundingClientRect().width <= width];
})"""


def copying(title="Copy: TEA", wanted="t"):
    return on_grid(Layout(0.0, CELLS, title, "copy", wanted=wanted))


@pytest.fixture
def rig(tmp_path):
    with running(tmp_path, None, speed=1) as rig:
        rig.device.call_soon(lambda: rig.device.move(Cause.CALIBRATE, 600))
        rig.emit(copying())
        yield rig


def open_screen(visit, rig):
    page = visit(rig.url.rstrip("/") + "/wearer", has_touch=True)
    page.set_viewport_size(TABLET)
    expect(page.get_by_role("dialog")).to_contain_text("seizures")
    page.evaluate(WATCH)
    return page


def accept(page):
    page.get_by_role("button", name="I understand, allow flashing").tap()


def flash(rig, *groups, ahead_s=0.5, step_s=0.2):
    """Returns the cues, once they are past."""
    t = rig.device.pipeline.t
    cues = [t + ahead_s + step_s * n for n in range(len(groups))]
    rig.emit(*(Flash(t, cue, (), places) for cue, places in zip(cues, groups, strict=True)))
    eventually(lambda: rig.device.pipeline.t > cues[-1] + 0.2)
    return cues


def flash_until_shown(rig):
    before = len(rig.heard("flash-shown"))
    eventually(lambda: flash(rig, (8,), (10,)) and len(rig.heard("flash-shown")) > before)


def test_flashes_are_drawn_and_timed_only_between_the_warning_and_a_touch(rig, visit):
    page = open_screen(visit, rig)
    page.keyboard.press("Enter")  # the safe answer has the focus
    expect(page.locator("#detail")).to_have_text("The flashing is off.")
    flash(rig, (6,))
    assert not rig.device.context.can_flash
    assert not rig.device.context.screen_is_showing
    assert page.evaluate("seen") == []

    page.get_by_role("button", name="Allow flashing").tap()
    accept(page)
    flash_until_shown(rig)
    assert rig.device.context.can_flash
    assert rig.device.context.screen_is_showing
    page.evaluate("seen = []")
    cues = flash(rig, *[(n, n + 12) for n in range(8)])
    drawn = {places[0]: ms / 1000 for ms, places in page.evaluate("seen")}
    shown = [each for each in rig.heard("flash-shown") if each.cue in cues]
    assert len(shown) >= 3
    assert all(-0.03 < each.shown_t - each.cue < 0.06 for each in shown)
    offsets = np.array([each.shown_t - drawn[cues.index(each.cue)] for each in shown])
    assert np.median(abs(offsets - np.median(offsets))) < 0.005

    page.evaluate("seen = []")
    (past,) = flash(rig, (3,), ahead_s=-0.02)
    assert page.evaluate("seen") == []
    assert past not in [each.cue for each in rig.heard("flash-shown")]

    t = rig.device.pipeline.t
    rig.emit(Flash(t, t + 0.6, (), (5,)))
    eventually(lambda: rig.device.pipeline.t > t + 0.2)
    rig.emit(copying(wanted="e"))
    eventually(lambda: rig.device.pipeline.t > t + 0.8)
    assert page.evaluate("seen") == []

    # Whatever the device sends, a cell has a third of a second's rest, and few are lit at once.
    flash(rig, tuple(range(20)), (99,), *[(7,)] * 12, step_s=0.12)
    seen = page.evaluate("seen")
    assert {tuple(places) for _, places in seen} == {(7,)}
    assert all(np.diff([ms for ms, _ in seen]) > 1000 / 3)

    other = open_screen(visit, rig)
    accept(other)
    expect(other.locator("#detail")).to_contain_text("Another screen is flashing")
    flash_until_shown(rig)
    assert other.evaluate("seen") == []
    screens = len(rig.heard("screen"))
    page.touchscreen.tap(300, 300)
    expect(page.locator("#detail")).to_have_text("The flashing is off.")
    page.evaluate("seen = []")
    eventually(lambda: len(rig.heard("screen")) > screens and rig.heard("screen")[-1].showing)
    flash_until_shown(rig)
    assert other.evaluate("seen") != []
    assert page.evaluate("seen") == []
    other.touchscreen.tap(300, 300)
    eventually(lambda: not rig.device.context.can_flash)


def light_of(page):
    """Rows x columns x linear red, green and blue."""
    return imread(io.BytesIO(page.screenshot()))[..., :3] ** 2.2


def test_cells_keep_the_devices_rows_and_little_of_the_screen_is_lit(rig, visit):
    page, layout = open_screen(visit, rig), copying()
    accept(page)
    for size in (PHONE, TABLET):
        page.set_viewport_size(size)
        rig.emit(layout)
        expect(page.locator("[aria-current]")).to_have_text("t")
        boxes = page.evaluate(BOXES)
        left, top, right, _, fits = np.array(boxes).T
        assert tuple(np.unique(top, return_counts=True)[1]) == layout.rows
        assert all(
            np.ptp(np.append(left[top == y], right[top == y])) > 0.95 * size["width"] for y in top
        )
        assert fits.all()
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=Path(folder, f"copy-{size['width']}.png"))
        rig.emit(copying("A much longer title, which takes up more than one line. " * 3, "e"))
        expect(page.locator("[aria-current]")).to_have_text("e")
        assert page.evaluate(BOXES) == boxes
    assert accessibility_faults(page) == []

    groups = FlashGroups(layout, [cell.item for cell in CELLS], random.Random(0))
    places = max((groups.next(np.full(len(CELLS), 1 / len(CELLS)))[1] for _ in range(9)), key=len)
    dark = light_of(page)
    page.locator("#rows .cell").evaluate_all(
        "(cells, places) => places.forEach((n) => cells[n].classList.add('flash'))", list(places)
    )
    lit = light_of(page)
    flashing = abs((lit - dark) @ [0.2126, 0.7152, 0.0722]) >= 0.1
    # WCAG 2.3.1: at most a quarter of any 341 x 256 pixels, and red under 0.8 of all the light.
    across = sliding_window_view(flashing, 341, axis=1)[:, ::8].mean(axis=-1)
    assert sliding_window_view(across, 256, axis=0).mean(axis=-1).max() < 0.25
    assert 0.01 < flashing.mean() < 0.08
    assert (lit[flashing][:, 0] / lit[flashing].sum(axis=1)).max() < 0.8

    rig.emit(Layout(0.0, ()))
    expect(page.locator("#rows")).to_be_hidden()
