"""Takes the guide's pictures of the real pages, with a synthetic wearer on the simulated board.

Usage: PYTHONPATH=tests python scripts/screenshots.py
"""

import shutil
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright

from brainswitch.prediction import build_pack
from brainswitch_tools.simulator.follower import ScanFollower, Sentence
from support.console import CHROMIUM_FLAGS, Rig, running
from support.models import quick_model
from support.pins import eventually

IMAGES = Path(__file__).parents[1] / "docs" / "images"
TALKING = "[wake]\n[call]\n[scan]\n[write]\n"
TABLET, PHONE = {"width": 900, "height": 600}, {"width": 390, "height": 640}


def save(view: Page | Locator, name: str) -> None:
    """With few colours, which keeps the repository small."""
    Image.open(BytesIO(view.screenshot())).convert("RGB").quantize(64).save(IMAGES / f"{name}.png")


def wish(rig: Rig, what: str) -> None:
    rig.device.add_output("follower", ScanFollower(rig.wearer, "right", [what]).handle)


def call(rig: Rig, browser: Browser) -> None:
    phone = browser.new_page(viewport=PHONE)
    phone.goto(rig.url)
    wish(rig, "Call")
    phone.get_by_role("button", name="Wake").click()
    answer = phone.get_by_role("button", name="I am here")
    expect(answer).to_be_visible()
    save(answer.locator(".."), "call")


def write(rig: Rig, browser: Browser) -> None:
    screen = browser.new_page(viewport=TABLET)
    screen.goto(f"{rig.url}wearer")
    expect(screen.locator(".trying").first).to_be_visible()
    save(screen, "standby")

    wish(rig, Sentence("i would like some tea"))
    rig.post("/page/talk/write")
    expect(screen.locator("#draft")).to_contain_text("i would like some")
    offers = len(rig.heard("offer"))
    eventually(lambda: len(rig.heard("offer")) > offers)
    rig.wait_s(1.5)
    expect(screen.locator(".cell[aria-current]").first).to_be_visible()
    save(screen, "writing")


def main() -> None:
    expect.set_options(timeout=240_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS
        )
        for scene in (call, write):
            with TemporaryDirectory() as name:
                build_pack("en", Path(name))
                with running(Path(name), quick_model(), speed=2, speech=True, more=TALKING) as rig:
                    scene(rig, browser)


if __name__ == "__main__":
    main()
