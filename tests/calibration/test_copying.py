"""Calibration by flashes: what the screen is sent, and what the file says was drawn."""

import asyncio

import numpy as np
import pytest

from brainswitch.calibration.copying import copy_board
from brainswitch.calibration.events import Finished, Prompt
from brainswitch.calibration.plan import plan_session, seconds_of
from brainswitch.calibration.protocol import load_preset
from brainswitch.cli import main
from brainswitch.conversation.events import Flash, Layout
from brainswitch.conversation.inference.flash_groups import AHEAD_S
from brainswitch.conversation.writing.pages import MOST_CHOICES
from brainswitch.events import Problem
from brainswitch.text.language import languages, load_language
from support.console import write_config
from support.copying import Copyist
from support.models import quick_model

SILENT = Problem("silent", "The board is silent.", "Switch it on.")


async def start(copyist, letters):
    await copyist.feed(2)  # so that the device's clock is not the file's
    await copyist.stage.start("p300", load_preset("p300").with_trials(letters), False)


def letters_flashed(copyist):
    return "".join(each.text[-1] for each in copyist.of(Prompt) if each.kind == "trial")


@pytest.mark.parametrize("has_model", [False, True])
def test_each_drawn_flash_is_marked_at_its_sample_whatever_interrupts(tmp_path, has_model):
    copyist = Copyist(tmp_path, quick_model() if has_model else None)
    copyist.draws = lambda flash: round(flash.cue / 0.176) % 7

    async def interrupted():
        await start(copyist, 2)
        for interrupt in ("outage", "pause", "screen"):
            await copyist.reach("trial")
            await copyist.feed(2)
            if interrupt == "outage":
                copyist.device.deliver(SILENT)
                await copyist.feed(0.1, lost=40)
            elif interrupt == "pause":
                copyist.stage.obey("pause")
                assert copyist.layout.cells == ()
                copyist.stage.obey("resume")
            else:
                copyist.device.context.can_flash = False
                await copyist.feed(5)
                assert "Open the wearer's screen" in copyist.shown["trouble"]
                assert copyist.of(Flash)[-1].t < copyist.device.pipeline.t - 4.9
                copyist.device.context.can_flash = True
        return await copyist.finish()

    recording = asyncio.run(interrupted())
    assert letters_flashed(copyist) == "WWWWA"
    assert copyist.of(Finished)[0].trials == 2
    assert copyist.of(Layout)[-1].cells == ()
    assert min(flash.cue - flash.t for flash in copyist.of(Flash)) > AHEAD_S - 1e-6
    marks = [each for each in recording.annotations if each.label in ("target", "other")]
    assert 140 < len(marks) < 0.9 * len(copyist.of(Flash))
    assert len(copyist.drawn) - len(marks) <= 1  # the reader drops one that the outage cut short
    assert 0.1 < np.mean([held for held, _ in copyist.drawn]) < 0.25
    at_marks = recording.microvolts[:, [round(each.onset_s * 250) for each in marks]]
    for mark, at_mark in zip(marks, at_marks.T, strict=True):
        there = [held for held, sample in copyist.drawn if np.abs(sample - at_mark).max() < 0.05]
        assert there == [mark.label == "target"]


def test_it_waits_for_a_screen_and_repeats_a_letter_that_was_hardly_drawn(tmp_path):
    copyist = Copyist(tmp_path)
    copyist.device.context.can_flash = False

    async def wait():
        await start(copyist, 1)
        await copyist.feed(8)
        assert copyist.prompt.kind == "screen"
        assert copyist.layout.rows
        assert not copyist.of(Flash)
        copyist.device.context.can_flash, copyist.draws = True, lambda flash: False
        await copyist.reach("trial")
        await copyist.reach("tell")
        assert "missed most of the flashes" in copyist.shown["trouble"]
        copyist.draws = lambda flash: True
        await copyist.finish()

    asyncio.run(wait())
    assert letters_flashed(copyist) == "WW"


@pytest.mark.parametrize("code", languages())
def test_the_word_is_on_the_board_and_takes_about_three_minutes(code):
    language = load_language(code)
    plan = plan_session(load_preset("p300"), 0, language=language)
    wanted = {step.wanted for passage in plan for step in passage if step.wanted}
    items = {cell.item for cell in copy_board(language, 6, wanted).cells}
    assert wanted < items
    assert len(items) <= MOST_CHOICES
    assert 170 < seconds_of(plan) < 200


def test_the_terminal_refuses_flashes(tmp_path, capsys):
    assert main(["calibrate", "p300", f"--config={write_config(tmp_path, 'none')}"])
    assert "brainswitch console" in capsys.readouterr().err
