import json
import re
import subprocess
import tomllib
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import serial

from brainswitch.boards import clock, dongle, make_link, problems, pump, shield
from brainswitch.boards import link as links
from brainswitch.config.board import BoardSettings
from brainswitch.config.schema import build
from brainswitch.signal.stream import CYTON_MICROVOLTS_PER_COUNT
from brainswitch_tools.recordings import read_recording, resample, write_recording
from brainswitch_tools.simulator.board import SimulatedCyton
from brainswitch_tools.simulator.faults import LASTING, ONCE
from brainswitch_tools.simulator.firmware import Input
from brainswitch_tools.simulator.recorded_source import Playback
from support.boards import assert_reads_exactly, cyton, listen, noise, simulated_board
from support.environment import COMMAND, ROOT, refusal
from support.pins import eventually


@pytest.fixture(autouse=True)
def _patient(monkeypatch):
    """To a link, a simulator whose process is kept waiting is a board that has failed."""
    monkeypatch.setattr(pump, "_TICK_S", 10)
    monkeypatch.setattr(clock, "_CATCH_UP_S", 60)
    monkeypatch.setattr(links, "_PATIENCE_S", 60)
    monkeypatch.setattr(dongle, "_REPLY_S", 60)
    monkeypatch.setattr(shield, "_REPLY_S", 60)


@contextmanager
def simulate(*arguments):
    command = [*COMMAND, "simulate", "--speed", "10", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


def test_it_plays_a_recording_at_the_boards_rate_and_ends(tmp_path):
    path = tmp_path / "noise.bdf"
    recording = noise(4, 160, seconds=3)
    recording.microvolts[:] /= 100
    write_recording(path, recording)
    expected = resample(read_recording(path).pick(("E4", "E2")), 250)
    with simulate(path, "--channels", "e4,E2", "--json") as process:
        told = json.loads(process.stdout.readline())
        assert (told["channels"], told["rate_hz"], told["synthetic"]) == (["E4", "E2"], 250, False)
        assert_reads_exactly(expected, BoardSettings(expected.channels, port=told["port"]))
        assert process.wait() == 0
    assert not Path(told["port"]).parent.exists()


@pytest.mark.parametrize(("flags", "lines"), [([], 5), (["--wifi", "--rate", "500"], 6)])
def test_it_prints_a_board_section_that_reads_the_synthetic_wearer(flags, lines, tmp_path):
    with simulate(*flags, "--intend", "left", "--fault", "lose-one@1") as process:
        printed = "".join(process.stdout.readline() for _ in range(lines))
        link = make_link(build(BoardSettings, tomllib.loads(printed)["board"], tmp_path))
        heard = listen(link, lambda heard: heard.samples > 2 * link.rate_hz)
    assert "synthetic" in printed
    assert process.returncode == 0
    assert 1 < heard.microvolts.std(axis=1).min() < 200
    assert sum(block.lost for block in heard.blocks) == 1


def test_it_does_not_end_before_a_slow_reader_has_taken_the_last_sample():
    with (
        simulated_board(noise(seconds=0.2)) as server,
        serial.Serial(server.port, timeout=60) as port,
    ):
        port.write(b"b")
        eventually(lambda: port.in_waiting == 50 * 33)
        with server.lock:
            server._step()
            server._step()
        assert not server.finished.is_set()
        port.read(50 * 33)
        assert server.finished.wait(60)


def test_it_ends_even_if_the_reader_stops_it_on_the_last_sample():
    board = cyton(noise(seconds=1))
    board.receive(b"b")
    board.advance(249 / 250)
    assert not board.finished
    board.advance(1 / 250)
    board.receive(b"s")
    board.advance(1)
    assert board.finished


def test_an_unasked_stream_uses_up_none_of_the_recording_whatever_is_set_meanwhile():
    board = cyton(noise(), ["already-streaming"])
    board.receive(b"x1000110X")
    assert board.advance(1)
    assert board.played_s == 0
    board.receive(b"sb")
    board.advance(1)
    assert board.played_s == 1


def test_a_daisy_that_is_left_out_does_not_make_the_board_look_stuck():
    recording = noise(10, 125, seconds=1)
    recording.microvolts[:] = 1000 + 10 * np.arange(125)
    amplifier = SimulatedCyton(Playback(recording)).amplifier
    reads = [amplifier.measure(n, 250, [Input()], False, True)[0] for n in (1, 2, 7, 1, 40)]
    microvolts = np.concatenate(reads) * CYTON_MICROVOLTS_PER_COUNT
    np.testing.assert_allclose(microvolts[1:], 1000 + 5 * np.arange(50), atol=0.02)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--fault", "silense"], "Did you mean silence?"),
        (["--fault", "silence@soon"], "silence@10+2"),
        (["--fault", "wifi-502"], "Add --wifi"),
        (["--intend", "rihgt"], "left, right"),
        (["--speed", "0"], "--speed must be"),
        (["--wifi", "shield"], "only 127.x.x.x"),
        (["--channels", ",".join(f"E{n}" for n in range(17))], "at most 16"),
    ],
)
def test_bad_flags_are_refused(flags, message):
    assert message in refusal("simulate", *flags)


def test_a_file_in_the_ports_place_is_kept(tmp_path):
    (tmp_path / "notes").write_text("mine")
    assert "Choose another --port" in refusal("simulate", "--port", tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "mine"


def test_the_manual_lists_every_fault_and_problem_code():
    codes = re.findall(r'Problem\(\s*"(.+?)"', Path(problems.__file__).read_text())
    manual = (ROOT / "docs" / "boards.md").read_text()
    assert [name for name in [*ONCE, *LASTING, *codes] if f"`{name}`" not in manual] == []
