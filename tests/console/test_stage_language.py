"""The calibration stage on the carer's page, which the wearer reads too."""

import os
from pathlib import Path

from support import console
from support.console import accessibility_faults, running
from support.environment import expect


def test_the_stage_is_in_the_wearers_language_even_with_no_model(tmp_path, visit, monkeypatch):
    def in_german(*arguments, write=console.write_config, **options):
        path = write(*arguments, **options)
        path.write_text(f'language = "de"\n{path.read_text()}')
        return path

    monkeypatch.setattr(console, "write_config", in_german)
    with running(tmp_path, None, speed=2) as rig:
        page = visit(rig.url)
        page.set_viewport_size({"width": 390, "height": 800})
        rig.post("/page/calibration/start", protocol="imagery")
        expect(page.locator("#stage-note")).to_have_text("Händedruck vorstellen · Durchgänge: 0")
        expect(page.locator("#cue")).to_contain_text("Mach dich bereit.")
        rig.board.inject("railed", 600)
        expect(page.locator("#stage-trouble")).to_contain_text("Eine Elektrode hat keinen Kontakt.")
        expect(page.locator("#stage-detail")).to_contain_text("The signal at")
        expect(page.locator("#stage")).to_have_attribute("lang", "de")
        assert accessibility_faults(page) == []
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=Path(folder, "german-stage.png"))
        page.get_by_role("button", name="Beenden und speichern").click()
        expect(page.locator("#stage")).to_be_hidden()
        screen = visit(rig.url.rstrip("/") + "/wearer")
        expect(screen.get_by_role("heading")).to_have_text("Das Gerät ist noch nicht eingerichtet.")
