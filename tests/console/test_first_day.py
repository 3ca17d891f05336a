"""The guided first day, in headless Chromium, on the synthetic wearer."""

from functools import partial

import pytest

from brainswitch.calibration.run import CalibrationRun
from brainswitch.console import calibrating
from brainswitch.console.views.first_day import PROGRESS
from brainswitch.signal.channels import DEFAULT_LAYOUT
from brainswitch_tools.simulator.follower import ScanFollower, Sentence
from brainswitch_tools.simulator.wearer.sessions import MOTOR_CHANNELS
from support.console import accessibility_faults
from support.environment import expect
from support.first_day import calibration_file, household, jargon_in
from support.pins import eventually

PHRASE = ["People", "Thanks"]
FAST = 200
TRAINING_MS = 200_000


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """A browser on a loaded machine can be silent for seconds."""
    monkeypatch.setattr(calibrating, "PAUSE_UNWATCHED_S", 60)


@pytest.fixture(autouse=True)
def seeded_cues(monkeypatch):
    monkeypatch.setattr(calibrating, "CalibrationRun", partial(CalibrationRun, seed=0))


class Carer:
    """With a phone. Counts clicks, and the wearer's time on the sample clock."""

    def __init__(self, home, visit):
        self.home, self.page = home, visit(home.url, width=375)
        self.clicks, self.minutes = 0, {}

    def press(self, name):
        self.clicks += 1
        self.page.get_by_role("button", name=name, exact=True).click()

    def opens(self, link):
        self.clicks += 1
        with self.page.expect_popup() as opening:
            self.page.get_by_role("link", name=link).first.click()
        return opening.value

    def reaches(self, title):
        expect(self.page.locator("#day-title")).to_have_text(title, timeout=TRAINING_MS)
        assert (jargon_in(self.page), accessibility_faults(self.page)) == ([], [])

    def sits_through(self, what, until):
        """The board runs fast until the device gives an event that `until` accepts."""
        self.minutes[what] = self.home.hurry(until, FAST) / 60


@pytest.mark.timeout(600)
def test_from_a_fresh_state_folder_to_a_spoken_sentence(tmp_path, visit, monkeypatch, card):
    def is_finished(event):
        return event.name == "finished"

    def is_wish_granted(event):
        return not follower.wishes

    with household(tmp_path, monkeypatch, speed=1) as home:
        home.can_do = {"left", "right", "left+right"}
        carer = Carer(home, visit)
        carer.reaches("Fit the cap")
        carer.press("The cap is on")
        carer.reaches("Check the signal")
        carer.press("Go on")
        carer.reaches("Find a way in")
        carer.press("Start")
        carer.press("Leave the flashes out")
        carer.sits_through("screening", is_finished)
        carer.reaches("Choose a way in")
        expect(carer.page.locator("#day-ways h3").first).to_have_text("Imagining a hand squeeze")
        carer.press("Choose this: Imagining a hand squeeze")
        carer.reaches("Teach the device")
        carer.press("Start")
        carer.sits_through("calibration", is_finished)
        carer.reaches("The verdict")
        expect(carer.page.locator("#day-verdict")).to_contain_text("Usable")
        expect(carer.page.locator("#day-verdict")).to_contain_text("seconds for a yes or no")
        carer.press("Use this model")
        carer.reaches("Practise")
        carer.press("Start practice")
        carer.sits_through("practice", is_finished)
        carer.press("Go on")
        assert home.state()["today"]["practice"]["hits"] > 0

        follower = ScanFollower(home.wearer, "right", PHRASE)
        home.listener = follower.handle
        carer.reaches("The first selection")
        home.restarts(lambda: carer.press("Turn on talking"))
        carer.sits_through("selection", is_wish_granted)
        carer.reaches("A first sentence")
        screen = carer.opens("the wearer's screen")
        eventually(lambda: home.device.context.shows_board)
        follower.wishes.append(Sentence("i want tea"))
        carer.press("Open the writing board")
        expect(screen.get_by_text("Speak", exact=True)).to_be_visible()
        carer.sits_through("sentence", is_wish_granted)
        carer.reaches("The first day is done")
        expect(carer.page.locator("#day-said")).to_contain_text("want tea")
        home.restarts(lambda: carer.press("Turn on standby"))
        expect(carer.page.get_by_role("heading", level=1)).to_have_text("Writing")
        assert home.device.config.wake is not None

    print(f"{carer.clicks} clicks; minutes:", {k: round(v, 1) for k, v in carer.minutes.items()})
    said = [say.text for say in home.heard("say") if say.voice == "wearer"]
    assert (said[0], said[-1]) == ("Thank you.", "i want tea")
    assert sum(carer.minutes.values()) - carer.minutes["sentence"] < 30


def test_it_is_taken_up_after_a_restart_and_an_unusable_model_is_not_offered(
    tmp_path, visit, monkeypatch
):
    with household(tmp_path, monkeypatch, 1, MOTOR_CHANNELS) as home:
        carer = Carer(home, visit)
        expect(carer.page.get_by_role("row", name="N1P")).to_contain_text("FC3")
        carer.press("Change to the standard layout")
        expect(carer.page.get_by_role("row", name="N1P")).to_contain_text("Fp1: forehead, left")
        assert home.device.link.channels == DEFAULT_LAYOUT
        for name in ("The cap is on", "Go on", "Choose a way myself"):
            carer.press(name)
        carer.press("Choose this: Imagining a hand squeeze")
        expect(carer.page.locator("#day-title")).to_have_text("Teach the device")
    calibration_file(tmp_path / "state" / "calibrations", strength=0, trials=6, idle_s=5)
    false_start = "imagery-20260101-090000.bdf"
    calibration_file(tmp_path / "state" / "calibrations", false_start, trials=0, idle=None, run=2)

    with household(tmp_path, monkeypatch, speed=1) as home:
        carer = Carer(home, visit)
        carer.press("Train on what is recorded")
        carer.reaches("The verdict")
        expect(carer.page.locator("#day-verdict")).to_contain_text("Too few tries")
        expect(carer.page.locator("#day-verdict")).to_contain_text(f"{false_start} was left out")
        expect(carer.page.get_by_role("button", name="Use this model")).to_have_count(0)
        result = home.state()["first_day"]["result"]
        assert "unusable" in home.post("/page/first-day/use", 400, id=result)["error"]
        assert home.state()["first_day"]["step"] == "verdict"
        carer.press("Record some more")
        carer.press("Set aside what is recorded")
        expect(carer.page.get_by_role("button", name="Start", exact=True)).to_be_visible()


@pytest.mark.parametrize("text", ["", '{"version": 2}', '{"version": 1, "step": "tea"}'])
def test_a_damaged_or_newer_place_starts_from_the_cap(tmp_path, monkeypatch, text):
    (tmp_path / "state").mkdir()
    (tmp_path / "state" / PROGRESS.name).write_text(text)
    with household(tmp_path, monkeypatch, speed=1) as home:
        assert home.state()["first_day"]["step"] == "cap"
