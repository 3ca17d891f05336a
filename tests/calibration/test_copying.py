"""Calibration by flashes: what the screen is sent, and what the file says was drawn."""

import asyncio
import re
from functools import partial

import numpy as np
import pytest

from brainswitch.calibration.copying import copy_board
from brainswitch.calibration.drill_sessions import WarmUp
from brainswitch.calibration.events import Finished, Prompt
from brainswitch.calibration.learning_curve import has_enough
from brainswitch.calibration.marks import find_recipe
from brainswitch.calibration.plan import plan_session, seconds_of
from brainswitch.calibration.protocol import load_preset
from brainswitch.calibration.run import CalibrationRun
from brainswitch.cli import main
from brainswitch.console import calibrating
from brainswitch.conversation.events import Flash, Layout
from brainswitch.conversation.inference.flash_groups import AHEAD_S, on_grid
from brainswitch.conversation.writing.pages import Names, Pages
from brainswitch.decode.decoder import LAGS_S
from brainswitch.events import Problem
from brainswitch.models.catalogue import describe_model
from brainswitch.pipeline import Pipeline
from brainswitch.prediction import Predictor
from brainswitch.signal.stream import Block
from brainswitch.text.language import languages, load_language
from brainswitch_tools.simulator.wearer import record_flashes, record_session
from brainswitch_tools.training.request import Request
from brainswitch_tools.training.screening import screen
from support.console import write_config
from support.copying import Copyist
from support.models import flash_model, quick_model

SILENT = Problem("silent", "The board is silent.", "Switch it on.")


@pytest.fixture(autouse=True)
def seeded_flashes(monkeypatch):
    monkeypatch.setattr(calibrating, "CalibrationRun", partial(CalibrationRun, seed=0))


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
    board, letters = copy_board(language, 6, wanted), language.letters + "'"
    assert wanted < {cell.item for cell in board.cells}
    writing = Names(language).cells(Pages(Predictor(None, letters), letters, 6).writing(""))
    assert board.rows == on_grid(Layout(0, writing)).rows
    assert 170 < seconds_of(plan) < 200


def test_the_terminal_refuses_flashes(tmp_path, capsys):
    assert main(["calibrate", "p300", f"--config={write_config(tmp_path, 'none')}"])
    assert "brainswitch console" in capsys.readouterr().err


@pytest.mark.parametrize(("strength", "is_enough"), [(1.5, True), (0.5, False)])
def test_more_flashes_are_spared_only_a_wearer_who_plainly_reads_well(strength, is_enough):
    recording = record_flashes(strength=strength, seconds=100)
    marks = [(each.onset_s, each.duration_s, each.label) for each in recording.annotations]
    assert has_enough(recording.microvolts, 250, marks, 0.7) == is_enough
    assert not has_enough(recording.microvolts, 250, marks[:300], 0.99)
    assert not has_enough(recording.microvolts, 250, [*marks, (0, 50, "BAD_signal")], 0.99)


def test_once_it_has_enough_it_ends_as_a_whole_calibration(tmp_path, monkeypatch):
    monkeypatch.setattr(CalibrationRun, "has_enough", lambda run: True)
    copyist = Copyist(tmp_path)

    async def copy():
        await start(copyist, 10)
        await copyist.reach("trial")
        await copyist.reach("tell")
        await copyist.stage._weighing
        assert (copyist.prompt.kind, copyist.layout.cells) == ("fatigue", ())
        await copyist.finish()

    asyncio.run(copy())
    assert (copyist.of(Finished)[0].complete, letters_flashed(copyist)) == (True, "W")


def test_a_screening_begins_with_flashes_only_for_a_wearer_who_can_see(tmp_path):
    async def first_trial(can_see, has_screen):
        copyist = Copyist(tmp_path)
        copyist.device.context.can_flash = has_screen
        await copyist.stage.start("screening", load_preset("screening"), False, can_see=can_see)
        if not has_screen:
            await copyist.reach("screen")
            assert copyist.shown["can_skip_flashes"]
            copyist.stage.obey("skip-flashes")
        await copyist.reach("trial")
        copyist.stage.close()
        return copyist.prompt.text

    assert asyncio.run(first_trial(True, True)) == "WATER: watch W"
    assert "watch" not in asyncio.run(first_trial(False, True))
    assert "watch" not in asyncio.run(first_trial(True, False))


def test_a_screening_ranks_by_characters_a_minute_even_if_some_ways_were_not_reached():
    recordings = [record_flashes(seconds=60), record_session(("closed",), trials=8, idle_s=20)]
    request = Request("screening", "closed,feet,target", "rest", mains_hz=50)
    screening = screen(request, recordings, (), lambda *_: None)
    flashes, eyes = screening.as_json()
    assert flashes["paradigm"] == "p300"
    assert flashes["expect"]["characters_per_min"] > eyes["expect"]["characters_per_min"]
    assert "feet could not be tried" in " ".join(screening.ranked[0].warnings)


def test_the_carer_is_told_of_conversation_and_not_of_presses():
    told = describe_model(flash_model())
    assert told["title"] == load_preset("p300").title
    assert "letters a minute" in told["expect"]
    assert not re.search("press|scans|attempt", " ".join(map(str, told.values())))


def warmed_up(copyist):
    warm_up = WarmUp(copyist.device.pipeline, True)

    async def copy():
        await copyist.stage.start(warm_up.name, warm_up.drill, False, warm_up)
        return await copyist.finish()

    return warm_up, asyncio.run(copy())


def test_a_warm_up_on_a_later_screen_reads_as_usual_and_trains_with_earlier_days(tmp_path):
    copyist = Copyist(tmp_path, flash_model())
    copyist.lag_s = 0.06
    warm_up, recording = warmed_up(copyist)
    assert warm_up.day.verdict == "usual"
    assert warm_up.day.tally.hits >= 4
    assert warm_up.lag_s == pytest.approx(0.06, abs=0.015)
    assert find_recipe(recording.notes).gives(flash_model())
    pipeline = Pipeline(flash_model(), recording.channels, recording.rate_hz)
    for each in recording.annotations:
        if each.label == "target":
            pipeline.cue(each.onset_s)
    scores = [each for each in pipeline.step(Block(recording.microvolts)) if each.name == "score"]
    assert abs(LAGS_S[np.mean([each.by_lag for each in scores], axis=0).argmax()]) < 0.015


def test_no_lag_makes_a_wearer_who_is_not_attending_seem_to_work(tmp_path):
    copyist = Copyist(tmp_path, flash_model())
    copyist.attends = False
    warm_up, _ = warmed_up(copyist)
    assert (warm_up.day.verdict, warm_up.day.tally.hits, warm_up.lag_s) == ("not working", 0, 0)
